"""Proofs that a circuit's inputs determine all of its wires, or witnesses that they do not."""

from zkdict.circuits.audit.report import Report, audit

__all__ = ["Report", "audit"]
