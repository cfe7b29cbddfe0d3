"""The job, and each stage's work on a store: `<stage>/work.py` has its `run`."""
