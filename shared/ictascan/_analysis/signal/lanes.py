"""SciPy transforms four rows at once, and each row that is left over costs nearly as much."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_LANES = 4


def padded_rows(rows: int, columns: int, dtype: DTypeLike) -> NDArray[Any]:
    """Return room for the rows, and below it the rows of zeros that make their FFT quicker."""
    spare = -rows % _LANES if rows % _LANES > 1 else 0
    room = np.empty((rows + spare, columns), dtype)
    room[rows:] = 0
    return room
