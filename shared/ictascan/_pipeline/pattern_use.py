"""Which analyses can use a patient's pattern, and reading one that the user names."""

from contextlib import suppress
from pathlib import Path

from ictascan._analysis.patterns.pattern import MOST_PATTERN_BYTES, Pattern, read_pattern
from ictascan._base.errors import UsageError
from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._base.text.text import read_text


def takes_pattern(settings: AnalysisSettings) -> bool:
    """The network has a say in what a pattern finds."""
    return settings.method not in ("ocsvm", "forest")


def checked_pattern(path: Path | None, *analyses: AnalysisSettings) -> Pattern | None:
    if path is None:
        return None
    for settings in analyses:
        if not takes_pattern(settings):
            raise UsageError(
                f"A pattern works together with a network, and the method `{settings.method}` "
                "has none: use `two-stage` or `cnn`."
            )
    try:
        with path.open("rb") as file:
            content = file.read(MOST_PATTERN_BYTES + 1)
    except OSError as error:
        raise UsageError(f"The pattern cannot be read: {error.strerror}.") from None
    # An editor may have saved it in another encoding. What is no text is refused below.
    with suppress(UsageError):
        if len(content) <= MOST_PATTERN_BYTES:
            content = read_text(content, "pattern").encode()
    return read_pattern(content)
