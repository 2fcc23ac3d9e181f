"""Goldilocks arithmetic and the hashes built on it."""
