"""Containers whose whole contents the circuit knows: records, literals and opened ones."""
