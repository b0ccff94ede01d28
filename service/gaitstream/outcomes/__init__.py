"""The rules for walks, days and change. Pure functions: no HTTP, no SQL."""
