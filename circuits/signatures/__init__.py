"""The constraints of signatures, on bare wires."""
