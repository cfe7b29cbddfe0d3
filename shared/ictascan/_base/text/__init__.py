"""The one place that reads text which people wrote: tables, lists and settings."""
