"""Kinds of input and output that need no container: numbers, bytes, keys and structures."""
