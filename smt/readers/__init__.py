"""Data files as people save them, read into containers without guessing."""
