"""The demo's simulated patients, their gait, and the feed that sends it."""
