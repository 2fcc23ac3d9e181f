"""The commands that compile, fill, check and prove circuits."""
