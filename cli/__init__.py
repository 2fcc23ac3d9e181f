"""The command line: arguments and printing only."""

import gc

# Imports make many objects and no garbage, so collecting often would only slow the start.
gc.set_threshold(50_000)

from zkdict.cli.app import main  # noqa: E402

__all__ = ["main"]
