"""plonky2: keys and proving. Both proving and verifying need the bridge."""
