"""A patient's own correction for each device, from shoes and reference walks."""
