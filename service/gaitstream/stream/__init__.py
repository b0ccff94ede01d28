"""Streams of samples to stored window results: intake, scheduler and model processes."""
