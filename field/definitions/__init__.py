"""Each hash in Python integers: the specification, and what small jobs run."""
