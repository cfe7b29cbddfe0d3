"""Scoring detections against labelled seizures."""
