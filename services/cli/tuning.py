"""Process-wide settings for a command that works through long recordings."""

import atexit
import gc

from ictascan._base.allocator import keep_freed_memory

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def tune_for_batches() -> None:
    # Importing the libraries makes a million objects that all stay; searching them is wasted.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    keep_freed_memory()
