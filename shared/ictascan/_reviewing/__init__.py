"""The reading room: the recording as a reader sees it, and what the reader decides."""
