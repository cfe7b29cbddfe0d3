"""Verdicts and signatures."""
