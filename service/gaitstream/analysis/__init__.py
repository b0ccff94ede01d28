"""Files to walks and days with no server, as `gaitstream analyze` gives them."""
