"""The services and the command line. Private: use them through the `ictascan` command."""
