"""Streams of samples and their checks, whether they came over HTTP or from a file."""
