"""Finding studies and batches without reading the whole store."""
