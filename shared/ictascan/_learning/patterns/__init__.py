"""Making one patient's pattern from their labelled recordings."""
