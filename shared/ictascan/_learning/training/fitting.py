"""What every kind of model is given to fit itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ictascan._learning.training.clips import Clip


def _say_nothing(line: str) -> None:
    return None


@dataclass(frozen=True)
class FitOptions:
    seed: int = 0
    epochs: int | None = None
    """None leaves it to the kind's own recipe."""
    start_from: bytes | None = None
    """A model file of the same kind to fine-tune."""
    channels: tuple[str, ...] = ()
    """The derivations of a kind that needs a fixed set; every clip has them."""
    say: Callable[[str], None] = _say_nothing
    """Takes a line of progress for the user."""


Fit = Callable[[Sequence[Clip], Sequence[Clip], FitOptions], bytes]
"""Training clips, validation clips of other people, and options in; a model file out."""
