"""The compressed forms in which samples and window results are stored."""
