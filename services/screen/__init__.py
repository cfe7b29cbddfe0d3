"""The screen service."""
