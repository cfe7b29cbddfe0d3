"""Taking studies out of the store: by age, or because a patient is erased."""
