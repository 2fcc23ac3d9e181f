"""What a store raises, besides InvalidInput."""

from zkdict.field.base.errors import ZkdictError
from zkdict.field.base.text import printable


class DamagedStore(ZkdictError):
    """Part of a store is missing or altered. Nothing from that part is served."""


class StoreBusy(ZkdictError):
    """Another writer held the store for longer than we would wait."""


def damage(path: str, cause: object) -> DamagedStore:
    return DamagedStore(f"{printable(path)}: damaged: {printable(str(cause))}")
