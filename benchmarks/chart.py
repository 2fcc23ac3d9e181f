"""The headline rows that have a peer, as bars on a logarithmic axis."""

import math
from collections.abc import Sequence
from html import escape

from benchmarks.report import rounded
from benchmarks.rows import ONE_THREAD, Row

_WIDTH, _LABELS, _MARGIN = 900, 440, 60
_TOP, _STEP, _BAR = 64, 40, 18
_AHEAD, _BEHIND, _FAINT = "#2a78b5", "#c8553d", "#667"


def _text(x: float, y: float, words: str, anchor: str, fill: str = "#111") -> str:
    content = escape(words.replace("`", ""))
    return f'<text x="{x:.0f}" y="{y}" text-anchor="{anchor}" fill="{fill}">{content}</text>'


def _box(left: float, top: float, width: float, height: float, fill: str) -> str:
    size = f'width="{width:.0f}" height="{height}"'
    return f'<rect x="{left:.0f}" y="{top}" {size} fill="{fill}"/>'


def chart(rows: Sequence[Row]) -> str:
    bars = [(row, 1 / row.ratio) for row in rows if row.headline and row.peer and row.ratio]
    speeds = [1.0, *(speed for _, speed in bars)]
    lowest, highest = math.floor(math.log2(min(speeds))), math.ceil(math.log2(max(2, *speeds)))
    bottom = _TOP + _STEP * len(bars)

    def place(speed: float) -> float:
        share = (math.log2(speed) - lowest) / (highest - lowest)
        return _LABELS + share * (_WIDTH - _LABELS - _MARGIN)

    title = "Times as fast as the peer, on the same work."
    parts = [_box(0, 0, _WIDTH, bottom + 8, "#fff"), _text(_WIDTH / 2, 22, title, "middle")]
    for speed in (2.0**power for power in range(lowest, highest + 1)):
        parts.append(_box(place(speed), _TOP - 8, 1, bottom - _TOP, "#ddd"))
        parts.append(_text(place(speed), _TOP - 14, f"{speed:g}", "middle", _FAINT))
    for number, (row, speed) in enumerate(bars):
        top = _TOP + number * _STEP
        left, right = sorted([place(1), place(speed)])
        note = row.against if row.section == ONE_THREAD else f"{row.against} ({row.section})"
        parts += [
            _text(_LABELS - 12, top + 8, row.work, "end"),
            _text(_LABELS - 12, top + 23, note, "end", _FAINT),
            _box(left, top, right - left, _BAR, _AHEAD if speed >= 1 else _BEHIND),
            _text(right + 6, top + 14, rounded(speed), "start"),
        ]
    frame = f'viewBox="0 0 {_WIDTH} {bottom + 8}" font-family="sans-serif" font-size="13"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>', *parts, "</svg>\n"])
