"""Poseidon over BN254 as machine code."""
