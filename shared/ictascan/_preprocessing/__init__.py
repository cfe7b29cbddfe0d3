"""From an open recording to cleaned 128 Hz signal in the store."""

from ictascan._preprocessing.run import preprocess

__all__ = ["preprocess"]
