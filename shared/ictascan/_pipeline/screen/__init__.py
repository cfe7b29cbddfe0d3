"""Stage 4: pick the minutes that stand out from their own recording."""
