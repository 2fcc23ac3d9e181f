"""What a store raises, besides InvalidInput."""

from zkdict.field.base.errors import InvalidInput, ZkdictError
from zkdict.field.base.text import printable


class DamagedStore(ZkdictError):
    """Part of a store is missing or altered. Nothing from that part is served."""


class StoreBusy(ZkdictError):
    """Another writer held the store for longer than we would wait."""


class StaleRead(StoreBusy):
    """What was read before a write has changed since. The store is refreshed: try again."""


class NotAStore(InvalidInput):
    """There is no such file, or it is of another kind."""


class NewerOrDamaged(InvalidInput, DamagedStore):
    """The format's number is unknown, and one bit away from a known one."""


def damage(path: str, cause: object) -> DamagedStore:
    return DamagedStore(f"{printable(path)}: damaged: {printable(str(cause))}")
