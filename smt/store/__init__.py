"""Trees on disk: versioned, crash-safe, and larger than memory."""

from typing import TYPE_CHECKING

from zkdict.field.lazy import lazy_exports

if TYPE_CHECKING:
    from zkdict.smt.store.errors import DamagedStore, StoreBusy
    from zkdict.smt.store.store import Store
    from zkdict.smt.store.versions import Version

__all__ = ["DamagedStore", "Store", "StoreBusy", "Version"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {".errors": ["DamagedStore", "StoreBusy"], ".store": ["Store"], ".versions": ["Version"]},
)
