"""Going through a container: sequences of secret length, the builtins and the methods of list."""
