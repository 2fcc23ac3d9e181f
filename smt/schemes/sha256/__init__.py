"""Warg's and POKT's schemes, which hash byte strings with SHA-256."""
