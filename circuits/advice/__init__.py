"""Finding a circuit's Merkle paths in the caller's trees while a witness is made."""
