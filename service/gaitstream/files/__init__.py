"""Recordings in files. Containers yield files, formats yield chunks, and one path makes streams of those."""
