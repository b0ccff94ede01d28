"""Walks (walking bouts) and walk tests, with their speeds, steps and strides."""
