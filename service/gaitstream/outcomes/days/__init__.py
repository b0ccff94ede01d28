"""A day's speed, its other figures and its warnings."""
