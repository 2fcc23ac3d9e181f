"""The schemes that hash pod2's words with Poseidon."""
