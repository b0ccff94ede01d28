"""The one writer of a patient's calibration, days and alerts, which it keeps in step with their windows."""
