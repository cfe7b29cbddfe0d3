"""The compact network that ships as the default, and the recipe that fits it."""
