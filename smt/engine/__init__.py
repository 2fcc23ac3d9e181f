"""The one trie under every container. It does no I/O, and leaves hashing to the scheme."""
