"""The alert rules, one module for each kind, which are replayed over a patient's days."""
