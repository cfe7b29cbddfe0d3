"""Stage 1: open and check a study's recordings."""
