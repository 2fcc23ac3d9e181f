"""Proofs and values as bytes: our own forms, and those of the projects that we match."""
