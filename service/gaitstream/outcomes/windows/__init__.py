"""What is done to stored 5 s window results when they are read: exclusions, checks, calibration and wear."""
