"""The constraints of Merkle paths, on bare wires."""
