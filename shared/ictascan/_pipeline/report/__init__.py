"""Stage 6: write the results."""
