"""The type of a hash's result."""


class Hashed(tuple[int, int, int, int]):
    """Four elements that a hash gave. Trees take them as one word, where a tuple is a path."""

    __slots__ = ()
