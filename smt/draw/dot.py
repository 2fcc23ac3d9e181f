"""A picture in Graphviz's DOT."""

from zkdict.smt.draw.palette import PAINTS
from zkdict.smt.draw.sketch import Picture

_SHAPES = {"branch": "box", "run": "box", "leaf": "box", "empty": "plaintext", "folded": "box3d"}


def as_dot(picture: Picture) -> str:
    title = _text(picture.title, f"root {picture.root}")
    lines = [
        "digraph tree {",
        f"  graph [label={title}, labelloc=t, ordering=out];",
        '  node [fontname=monospace, fontsize=11, style="rounded,filled"];',
        "  edge [fontname=monospace, fontsize=9, arrowhead=none];",
    ]
    numbers: dict[int, int] = {}
    for box, parent in picture.walk():
        numbers[id(box)] = number = len(numbers)
        paint = PAINTS[box.role]
        role = f"({box.role})" if box.role not in ("", "path") else ""
        lines.append(
            f"  n{number} [label={_text(box.label, box.digest, role)}, shape={_SHAPES[box.shape]}, "
            f'color="{paint.line}", fillcolor="{paint.fill}", fontcolor="{paint.ink}"];'
        )
        if parent is not None:
            line = PAINTS["path" if box.on_path else box.role].line
            lines.append(
                f'  n{numbers[id(parent)]} -> n{number} [label="{box.edge}", color="{line}", '
                f"penwidth={2 if box.on_path else 1}];"
            )
    return "\n".join([*lines, "}"])


def _text(*lines: str) -> str:
    """A quoted label. Graphviz gives meaning to backslashes and to HTML's entities."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "<": "&lt;", ">": "&gt;"})
    return '"' + "\\n".join(line.translate(escapes) for line in lines if line) + '"'
