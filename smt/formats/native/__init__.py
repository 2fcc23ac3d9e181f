"""Our own files of proofs and salts."""
