"""The length of a file of plain samples, checked against its header."""

from pathlib import Path

from ictascan._base.counting import counted
from ictascan._base.errors import RecordingError
from ictascan._recordings import limits


def count_samples(
    data: Path, frame_bytes: int, claimed: int | None, warnings: list[str], skip_bytes: int = 0
) -> int:
    """Return the number of frames, each of which holds one sample of every channel."""
    held, spare_bytes = divmod(data.stat().st_size - skip_bytes, frame_bytes)
    if held == 0:
        raise RecordingError("The file has a header and no signal.")
    if claimed is not None and claimed > held:
        return held
    if claimed is not None and claimed < held:
        warnings.append(
            f"The header claims {counted(claimed, 'sample')}; the {held:,} present were read."
        )
    if spare_bytes:
        warnings.append(f"Left out: {counted(spare_bytes, 'trailing byte')} after the last sample.")
    return held


def missing_time_s(
    claimed: int | None, held: int, each_s: float, warnings: list[str], what: str = "sample"
) -> float:
    """Return, and warn of, the time that a file which is cut short lacks."""
    if claimed is None or claimed <= held:
        return 0.0
    if claimed * each_s > limits.MAX_DAYS * 86_400:
        raise RecordingError(
            f"The header claims {counted(claimed, what)} but the file holds {held:,}, and so "
            f"passes the limit of {limits.MAX_DAYS} days: it is corrupt."
        )
    missing_s = (claimed - held) * each_s
    warnings.append(
        f"The file is cut short (truncated): it holds {held:,} of {counted(claimed, what)}, "
        f"so the last {round(missing_s, 3):.10g} s are missing and were not analysed."
    )
    return missing_s
