"""Where the electrodes sit, and how strongly each one sees a source."""

from collections.abc import Sequence

import numpy as np

from ictascan._base.arrays import Float32, Float64

# Degrees from the vertex, and degrees from the nose towards the right ear.
_ANGLES = {
    "Fp1": (90, -18), "Fp2": (90, 18), "F7": (90, -54), "F3": (60, -39), "Fz": (45, 0),
    "F4": (60, 39), "F8": (90, 54), "T7": (90, -90), "C3": (45, -90), "Cz": (0, 0),
    "C4": (45, 90), "T8": (90, 90), "P7": (90, -126), "P3": (60, -141), "Pz": (45, 180),
    "P4": (60, 141), "P8": (90, 126), "O1": (90, -162), "O2": (90, 162),
    "Fpz": (90, 0), "Oz": (90, 180), "F9": (113, -54), "F10": (113, 54), "T9": (113, -90),
    "T10": (113, 90), "P9": (113, -126), "P10": (113, 126), "A1": (125, -92), "A2": (125, 92),
}  # fmt: skip
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
TEN_TWENTY = tuple(_ANGLES)[:19]


def _position(electrode: str) -> Float64:
    name = _OLD_NAMES.get(electrode, electrode)
    if name not in _ANGLES:
        raise ValueError(f"{electrode!r} is not a simulated electrode: {', '.join(_ANGLES)}.")
    polar, azimuth = np.radians(_ANGLES[name])
    return np.array(
        [np.sin(polar) * np.sin(azimuth), np.sin(polar) * np.cos(azimuth), np.cos(polar)]
    )


class Head:
    """A set of electrodes on a sphere of radius 1. Neighbours are about 0.65 apart."""

    def __init__(self, electrodes: Sequence[str]) -> None:
        self.electrodes = tuple(electrodes)
        self._positions = np.array([_position(name) for name in electrodes])

    def field(self, centre: str, width: float) -> Float32:
        """Return a column of weights: 1 at `centre`, falling off as a Gaussian."""
        squared = ((self._positions - _position(centre)) ** 2).sum(axis=1, keepdims=True)
        return np.asarray(np.exp(-squared / (2 * width**2)), dtype=np.float32)

    def fields(self, centres: Sequence[str], width: float) -> Float32:
        """Return electrodes by sources."""
        return np.hstack([self.field(centre, width) for centre in centres])

    def mixing(self, width: float) -> Float32:
        """Spread a source under each 10-20 electrode, keeping the variance at every electrode."""
        weights = self.fields(TEN_TWENTY, width)
        return np.asarray(weights / np.linalg.norm(weights, axis=1, keepdims=True))
