"""Labelled recordings, and what is learnt and measured from them."""
