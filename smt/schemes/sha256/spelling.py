"""How nodes are spelled out for SHA-256, in plain Python and in kernels alike."""

LEAF_TAG, BRANCH_TAG = b"\x00", b"\x01"
HASH_SIZE = 32
