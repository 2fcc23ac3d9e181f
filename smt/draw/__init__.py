"""Pictures of trees and proofs, for a terminal, as SVG or as DOT."""

from typing import Any

from zkdict.field.base.errors import InvalidInput, ZkdictError
from zkdict.field.base.text import quoted
from zkdict.smt.draw.dot import as_dot
from zkdict.smt.draw.sketch import sketch
from zkdict.smt.draw.svg import as_svg
from zkdict.smt.draw.terminal import as_text

__all__ = ["draw"]


def draw(
    subject: Any, form: str = "text", *, key: Any = None, max_nodes: int = 31, colour: bool = False
) -> str:
    """Draw a container or a proof, marking the path and siblings of `key` or of the proof's keys.

    A tuple of keys goes down nested containers. Subtrees off the path are folded so that about
    `max_nodes` nodes show. Salted values and salts are never drawn.
    """
    if form not in ("text", "svg", "dot"):
        raise InvalidInput(f"a picture is text, svg or dot, not {quoted(form)}")
    picture = sketch(subject, key, max_nodes)
    if form == "text":
        return as_text(picture, colour)
    return as_svg(picture) if form == "svg" else as_dot(picture)


def notebook_svg(subject: object) -> str | None:
    """None for a proof that leads to no root by itself, so that a notebook falls back on text."""
    try:
        return draw(subject, "svg")
    except ZkdictError:
        return None
