"""The HTTP API: upload, submit, follow and fetch."""
