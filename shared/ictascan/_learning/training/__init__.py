"""Fitting models on labelled recordings."""
