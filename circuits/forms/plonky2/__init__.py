"""plonky2's wide rows."""
