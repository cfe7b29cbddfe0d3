"""Patterns in the services: signed studies teach them, and later studies use them."""
