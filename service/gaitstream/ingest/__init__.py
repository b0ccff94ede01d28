"""Request bodies to checked, rounded streams."""
