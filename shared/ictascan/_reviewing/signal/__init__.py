"""Any stretch of a study as it was recorded, and its trends."""
