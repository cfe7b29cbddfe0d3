"""The routes of the reading room, the same in the services and under `ictascan review`."""
