"""The one-machine runner: the six handlers in one process, on a folder."""
