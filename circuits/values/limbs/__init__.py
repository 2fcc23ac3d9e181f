"""Ints and amounts as limbs of 32 bits, in any field, and their words."""
