"""Typed values and containers in a circuit, on top of the Merkle constraints."""
