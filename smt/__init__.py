"""Sparse Merkle trees: containers, proofs and verifiers."""
