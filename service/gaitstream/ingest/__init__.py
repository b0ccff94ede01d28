"""Decoders from request bodies to streams of samples, one for each form of batch."""
