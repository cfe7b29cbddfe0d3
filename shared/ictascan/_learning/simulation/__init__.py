"""Seeded, simulated scalp EEG for the demo, the tests and training. No patient is in it."""
