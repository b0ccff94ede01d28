"""Telling others of alerts: the events, and their delivery from the outbox."""
