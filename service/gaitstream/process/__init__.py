"""What every process of the service sets up for itself: logs, metrics and tuning."""
