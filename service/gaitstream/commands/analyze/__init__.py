"""`gaitstream analyze`, for one person or a whole study."""
