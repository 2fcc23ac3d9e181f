"""Where a container in a circuit keeps its root: by itself, or under a key of its parent."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NoReturn

from zkdict.circuits.advice.packing import UPDATE
from zkdict.circuits.core.wires import CircuitMisuse
from zkdict.circuits.merkle.node_hashes import Wires

if TYPE_CHECKING:
    from zkdict.circuits.values.containers import _Keyed


class Holder(ABC):
    """Where a container keeps its root, which writes replace."""

    @abstractmethod
    def load(self) -> Wires: ...

    @abstractmethod
    def store(self, root: Wires) -> None: ...


class OwnRoot(Holder):
    def __init__(self, root: Wires) -> None:
        self._root = root

    def load(self) -> Wires:
        return self._root

    def store(self, root: Wires) -> None:
        self._root = root


class FixedRoot(OwnRoot):
    def store(self, root: Wires) -> NoReturn:
        raise CircuitMisuse(
            "this container came from get(), select() or a sum tree, so a write to it would be "
            "lost: write through d[key][inner_key] instead"
        )


class NestedRoot(Holder):
    """Read afresh each time: a write under another wire may have been to the same key."""

    def __init__(self, parent: _Keyed, key: object) -> None:
        self._parent = parent
        self._key = key

    def load(self) -> Wires:
        return self._parent._present(self._key)

    def store(self, root: Wires) -> None:
        self._parent._write(UPDATE, self._key, root)
