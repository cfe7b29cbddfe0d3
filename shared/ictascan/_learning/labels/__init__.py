"""Seizure labels, from the files that corpora, hospitals and the review page provide."""
