"""A picture as SVG: the root on the left, and a row for each node that has nothing below it.

Styles are attributes, so a picture can be put into any page without touching the rest of it.
"""

from html import escape
from typing import NamedTuple
from unicodedata import east_asian_width

from zkdict.smt.draw.palette import PAINTS
from zkdict.smt.draw.sketch import Box, Picture

_MONOSPACE = "ui-monospace, SFMono-Regular, Menlo, Consolas, 'DejaVu Sans Mono', monospace"
_SANS = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"
_MUTED = "#64748b"
_MARGIN, _HEADER, _LEGEND = 28, 84, 40
_ROW, _HEIGHT, _GAP, _PADDING = 36, 26, 44, 10
_FONT, _SMALL_FONT = 13, 11
_LEGEND_WORDS = {
    "path": "the key's path",
    "sibling": "siblings: the proof",
    "present": "present",
    "absent": "absent",
}


class _Frame(NamedTuple):
    left: float
    right: float
    middle: float


def as_svg(picture: Picture) -> str:
    boxes = picture.walk()
    frames = _lay_out(boxes)
    roles = [role for role in _LEGEND_WORDS if any(box.role == role for box, _ in boxes)]
    root = f"root {picture.root}"
    right = max(frame.right for frame in frames.values())
    width = round(max(right, _MARGIN + _text_width(root, _SMALL_FONT)) + _MARGIN)
    bottom = max(frame.middle for frame in frames.values()) + _ROW / 2
    height = round(bottom + (_LEGEND if roles else 0) + _MARGIN / 2)
    edges = [(box, parent) for box, parent in boxes if parent is not None]
    edges.sort(key=lambda edge: edge[0].on_path)
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" role="img" font-family="{_MONOSPACE}">',
            f"<title>{escape(picture.title)}</title>",
            f'<rect x=".5" y=".5" width="{width - 1}" height="{height - 1}" rx="12" fill="#fff" '
            'stroke="#e2e8f0"/>',
            f'<g font-family="{_SANS}" font-weight="600">'
            f"{_text(_MARGIN, 34, picture.title, 17, '#0f172a')}</g>",
            _text(_MARGIN, 57, root, _SMALL_FONT, _MUTED),
            *(_edge(box, frames[id(parent)], frames[id(box)]) for box, parent in edges),
            *(_box(box, frames[id(box)]) for box, _ in boxes),
            *_legend(roles, bottom + _LEGEND / 2 + 2),
            "</svg>",
        ]
    )


def _lay_out(boxes: list[tuple[Box, Box | None]]) -> dict[int, _Frame]:
    frames: dict[int, _Frame] = {}
    rows = 0
    for box, parent in boxes:
        left = _MARGIN if parent is None else frames[id(parent)].right + _GAP
        frames[id(box)] = _Frame(left, left + _box_width(box), _HEADER + _ROW * (rows + 0.4))
        rows += not box.children
    for box, _ in reversed(boxes):
        if box.children:
            middles = [frames[id(child)].middle for child in box.children]
            frames[id(box)] = frames[id(box)]._replace(middle=sum(middles) / len(middles))
    return frames


def _text_width(text: str, size: int) -> float:
    return 0.605 * size * sum(2 if east_asian_width(char) in "WF" else 1 for char in text)


def _box_width(box: Box) -> float:
    parts = _text_width(box.digest, _SMALL_FONT), _text_width(box.label, _FONT)
    return round(sum(part + _PADDING for part in parts if part) + _PADDING)


def _text(x: float, y: float, text: str, size: int, ink: str) -> str:
    return (
        f'<text x="{x:.0f}" y="{y + 0.35 * size:.1f}" font-size="{size}" fill="{ink}" '
        f'xml:space="preserve">{escape(text)}</text>'
    )


def _edge(box: Box, start: _Frame, end: _Frame) -> str:
    line = PAINTS["path" if box.on_path else box.role].line
    bend = start.right + _GAP * 0.4
    dashes = "" if box.edge else ' stroke-dasharray="2 5" stroke-linecap="round"'
    curve = (
        f'<path d="M{start.right} {start.middle:.1f}C{bend:.0f} {start.middle:.1f} {bend:.0f} '
        f'{end.middle:.1f} {end.left - 6} {end.middle:.1f}h6" fill="none" stroke="{line}" '
        f'stroke-width="{2.5 if box.on_path else 1.5}"{dashes}/>'
    )
    bit_y = end.middle + (-9 if box.edge == "0" else 9)
    return curve + (_text(end.left - 13, bit_y, box.edge, 10, _MUTED) if box.edge else "")


def _box(box: Box, frame: _Frame) -> str:
    paint = PAINTS[box.role]

    def card(shift: int) -> str:
        radius = _HEIGHT / 2 if box.shape in ("branch", "run") else 5
        dashes = ' stroke-dasharray="4 3"' if box.shape == "empty" else ""
        return (
            f'<rect x="{frame.left + shift}" y="{frame.middle - _HEIGHT / 2 + shift:.1f}" '
            f'width="{frame.right - frame.left}" height="{_HEIGHT}" rx="{radius}" '
            f'fill="{paint.fill}" stroke="{paint.line}" stroke-width="1.25"{dashes}/>'
        )

    # A folded subtree is a stack of cards.
    parts = [card(shift) for shift in ((4, 0) if box.shape == "folded" else (0,))]
    x = frame.left + _PADDING
    if box.digest:
        ink = paint.ink if box.role and not box.label else _MUTED
        parts.append(_text(x, frame.middle, box.digest, _SMALL_FONT, ink))
        x += _text_width(box.digest, _SMALL_FONT) + _PADDING
    if box.label:
        parts.append(_text(x, frame.middle, box.label, _FONT, paint.ink))
    return f'<g class="{f"{box.shape} {box.role}".strip()}">{"".join(parts)}</g>'


def _legend(roles: list[str], y: float) -> list[str]:
    parts = []
    x: float = _MARGIN
    for role in roles:
        paint = PAINTS[role]
        parts.append(
            f'<circle cx="{x + 6:.0f}" cy="{y:.0f}" r="5.5" fill="{paint.fill}" '
            f'stroke="{paint.line}" stroke-width="1.5"/>'
            + _text(x + 18, y, _LEGEND_WORDS[role], _SMALL_FONT, _MUTED)
        )
        x += _text_width(_LEGEND_WORDS[role], _SMALL_FONT) + 42
    return parts
