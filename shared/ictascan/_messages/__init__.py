"""What the stages say to each other."""
