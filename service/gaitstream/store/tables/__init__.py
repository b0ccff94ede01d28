"""The queries, with one module for each group of tables."""
