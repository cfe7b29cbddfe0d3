"""Stage 2: filter, resample and clean the signal."""
