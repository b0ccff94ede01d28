"""Samples to measurements: checks, resampling, body axes, rhythm and strides. Nothing here is learned."""
