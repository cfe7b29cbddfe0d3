"""What stays of an erased study: an empty object, under a hash of its id."""

from ictascan._storage import keys
from ictascan._storage.store import Store


def is_erased(store: Store, study_id: str) -> bool:
    """Ask after writing anything of a study: if the answer is no, a later erasure will find it."""
    return store.exists(keys.erased(study_id))
