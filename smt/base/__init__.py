"""Errors, limits, and the flat arrays and parallel loops that all the tree code uses."""
