"""What several commands share: flags, input, output and the way that they fail."""
