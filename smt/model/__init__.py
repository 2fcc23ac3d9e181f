"""What users' keys and values are, before any scheme encodes them."""
