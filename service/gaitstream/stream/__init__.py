"""Streams to window results: the log, its cache and the scheduler."""
