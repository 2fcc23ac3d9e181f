"""A picture as lines of text."""

from zkdict.smt.draw.sketch import Box, Picture

_SYMBOLS = {"branch": "○", "run": "┊", "leaf": "■", "empty": "·", "folded": "▲"}
_COLOURS = {"path": "1;34", "sibling": "33", "present": "1;32", "absent": "1;31"}


def as_text(picture: Picture, colour: bool) -> str:
    lines = [picture.title, f"root {picture.root}"]
    indents: dict[int, str] = {}
    for box, parent in picture.walk():
        indent = stem = ""
        if parent is not None:
            last = box is parent.children[-1]
            stem = f"{indents[id(parent)]}{'└' if last else '├'}{box.edge or '─'}─"
            indent = indents[id(parent)] + ("   " if last else "│  ")
        indents[id(box)] = indent
        lines.append(stem + _line(box, colour))
    return "\n".join(lines)


def _line(box: Box, colour: bool) -> str:
    text = " ".join(filter(None, [_SYMBOLS[box.shape], box.digest, box.label]))
    if not box.role:
        return text
    text = f"{text}  ← {'the key is ' * (box.role in ('present', 'absent'))}{box.role}"
    return f"\x1b[{_COLOURS[box.role]}m{text}\x1b[0m" if colour else text
