"""The command line: arguments and printing only."""

from zkdict.cli.app import main

__all__ = ["main"]
