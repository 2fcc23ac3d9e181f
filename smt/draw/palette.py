"""The colours that SVG and DOT share."""

from typing import NamedTuple


class Paint(NamedTuple):
    line: str
    fill: str
    ink: str


PAINTS = {
    "": Paint("#cbd5e1", "#f8fafc", "#334155"),
    "path": Paint("#4f46e5", "#eef2ff", "#3730a3"),
    "sibling": Paint("#f59e0b", "#fffbeb", "#92400e"),
    "present": Paint("#059669", "#d1fae5", "#065f46"),
    "absent": Paint("#e11d48", "#ffe4e6", "#9f1239"),
}
