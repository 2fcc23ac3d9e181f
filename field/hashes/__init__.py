"""Hashes for the layers above, by plain Python or by kernels. Nothing here checks its input."""
