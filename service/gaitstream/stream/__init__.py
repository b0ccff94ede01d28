"""Streams of samples to stored window results: intake, ring buffers, scheduler and model processes."""
