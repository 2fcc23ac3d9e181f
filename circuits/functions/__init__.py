"""Plain Python functions as circuits: the rewriter behind `@provable`, and its runtime."""
