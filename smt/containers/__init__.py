"""Tries as Python collections."""
