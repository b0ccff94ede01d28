"""Measurements to estimates: a bundle of networks, and the estimator that runs them."""
