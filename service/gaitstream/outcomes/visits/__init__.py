"""A visit's figures, and their change from baseline."""
