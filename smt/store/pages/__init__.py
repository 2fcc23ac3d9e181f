"""Subtrees as rows of a database: cutting, writing, and reading back."""
