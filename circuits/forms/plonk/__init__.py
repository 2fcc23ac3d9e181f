"""Three-wire PLONK gates."""
