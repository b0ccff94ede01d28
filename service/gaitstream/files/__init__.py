"""Recordings in files: Sensor Logger and phyphox exports, and plain CSV."""
