"""What stands between a request and a route, in the services and in `ictascan review`."""
