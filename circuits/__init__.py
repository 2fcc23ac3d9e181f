"""Circuits: the builder, its forms, witnesses and the checker."""
