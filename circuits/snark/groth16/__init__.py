"""Groth16 on BN254: keys, the verifier and exports. Only proving needs the bridge."""
