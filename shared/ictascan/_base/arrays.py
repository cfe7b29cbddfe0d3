"""Array types, and the time grid that every stage after preprocessing shares."""

import numpy as np
from numpy.typing import NDArray

Float32 = NDArray[np.float32]
Float64 = NDArray[np.float64]
Complex64 = NDArray[np.complex64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

RATE_HZ = 128
WINDOW_S = 10
WINDOW_SAMPLES = WINDOW_S * RATE_HZ
MINUTE_S = 60
WINDOWS_PER_MINUTE = MINUTE_S // WINDOW_S
