"""How each scheme encodes keys and values and hashes nodes, and the roots that come of it."""
