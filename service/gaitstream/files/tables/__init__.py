"""Delimited text, for the formats that are tables."""
