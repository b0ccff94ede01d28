"""The rules from window results to walks, days, alerts and visits, as pure functions: no HTTP, no SQL."""
