"""The curves that signatures use, in Python integers. Nothing here takes constant time."""
