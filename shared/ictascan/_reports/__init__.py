"""The files that readers and downstream systems receive."""
