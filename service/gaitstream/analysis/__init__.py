"""Samples to walks and days with no server, for `gaitstream.analyze` and the command of that name."""
