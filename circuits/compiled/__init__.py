"""A compiled circuit as data, and what is done with it: saving, generating and checking."""
