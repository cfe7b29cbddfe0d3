"""Taking in batches of studies, and keeping track of them in the store."""
