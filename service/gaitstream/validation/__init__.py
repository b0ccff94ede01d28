"""The checks on what people enter, which the API and the commands share."""
