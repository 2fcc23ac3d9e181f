"""The errors that every layer shares."""


class ZkdictError(Exception):
    """Base of every error that zkdict raises on purpose."""


class InvalidInput(ZkdictError, ValueError):
    """A value, argument or file that cannot be used. The message names the place and the cause."""


class Refuted(ZkdictError):
    """The input could be read, and what it claims does not hold."""
