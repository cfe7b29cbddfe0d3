"""The side of the HTTP API that runs at the archive."""
