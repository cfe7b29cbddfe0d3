"""The screen, the network and the rules that turn their scores into events."""
