"""The length of a file of plain samples, checked against its header."""

from pathlib import Path

from ictascan._base.counting import counted
from ictascan._base.errors import RecordingError


def count_samples(
    data: Path, frame_bytes: int, claimed: int | None, warnings: list[str], skip_bytes: int = 0
) -> int:
    """Return the number of frames, each of which holds one sample of every channel."""
    held, spare_bytes = divmod(data.stat().st_size - skip_bytes, frame_bytes)
    if claimed is not None and claimed > held + 1:
        raise RecordingError(
            f"The header claims {counted(claimed, 'sample')} but the file holds {held:,}, "
            "so it is truncated or corrupt."
        )
    if held == 0:
        raise RecordingError("The file has a header and no signal.")
    if claimed is not None and claimed != held:
        warnings.append(
            f"The header claims {counted(claimed, 'sample')}; the {held:,} present were read."
        )
    if spare_bytes:
        warnings.append(f"Left out: {counted(spare_bytes, 'trailing byte')} after the last sample.")
    return held
