"""How a notebook asks a proof or a container for its picture."""

from collections.abc import Callable
from typing import ClassVar


class Drawable:
    __slots__ = ()

    _painter: ClassVar[Callable[[object], str | None]]

    def _repr_svg_(self) -> str | None:
        return Drawable._painter(self)


def paint_with(painter: Callable[[object], str | None]) -> None:
    Drawable._painter = painter
