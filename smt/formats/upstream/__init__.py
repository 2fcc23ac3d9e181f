"""Proofs and values in the forms of the projects whose trees we match."""
