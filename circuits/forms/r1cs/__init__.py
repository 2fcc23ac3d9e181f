"""Rank-1 constraints."""
