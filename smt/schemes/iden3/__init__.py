"""circomlib's tree over BN254."""
