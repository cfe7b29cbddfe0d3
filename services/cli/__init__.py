"""The `ictascan` command, and the only place where stages are wired together."""
