"""What is done to stored estimates on the way out: context, calibration, averages and intervals."""
