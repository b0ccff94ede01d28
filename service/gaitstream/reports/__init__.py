"""What people read, built from stored results: a patient, the cohort, visits and calibration."""
