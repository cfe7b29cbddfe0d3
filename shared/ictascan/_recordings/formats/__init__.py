"""One reader a file format. Each has `open_source(files, cleanup) -> Source`."""
