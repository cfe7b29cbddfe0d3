"""Stage 3: Morlet features of each minute."""
