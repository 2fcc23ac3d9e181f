"""Commands for keys and signed containers."""
