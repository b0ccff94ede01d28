"""Stored window results to what people read."""
