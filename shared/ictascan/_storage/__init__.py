"""The object store and what the stages keep in it."""
