"""Cells of a workbook that python-calamine would give as something else than they show.

It gives an error, and a formula that was never computed, as an empty cell; 007 as 7; and any
number as the nearest float. So such cells are turned into text before it reads them.
"""

import re
import zlib
from decimal import Decimal
from io import BytesIO
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import printable
from zkdict.smt.readers.input_file import MAX_WHOLE_BYTES

LOSSY_MARK = "\ufdd0"
"""Starts the text of a number with more digits than a float holds. Unicode keeps it unassigned."""

_XLSX_CELL = re.compile(rb"<((?:\w+:)?)c(\s[^<>]*?)?(?<!/)>(.*?)</\1c>", re.DOTALL)
_ODS_CELL = re.compile(rb"<table:table-cell(\s[^<>]*?)(?:/>|>(.*?)</table:table-cell>)", re.DOTALL)
_NOT_COMPUTED = b"#N/A"
_FLOAT_DIGITS = 17


def with_cells_as_shown(data: bytes) -> bytes:
    try:
        with ZipFile(BytesIO(data)) as book:
            if sum(part.file_size for part in book.infolist()) > MAX_WHOLE_BYTES:
                raise InvalidInput(
                    f"it unpacks to more than the limit of {MAX_WHOLE_BYTES:,} bytes"
                )
            parts = {name: book.read(name) for name in book.namelist()}
        if "xl/workbook.xml" in parts:
            widths = _padded_styles(parts.get("xl/styles.xml", b"<none/>"))
            for name, xml in parts.items():
                if b"sheetData" in xml and name.endswith(".xml"):
                    parts[name] = _XLSX_CELL.sub(lambda cell: _xlsx_cell(cell, widths), xml)
        elif b"spreadsheet" in parts.get("mimetype", b"") and "content.xml" in parts:
            parts["content.xml"] = _ODS_CELL.sub(_ods_cell, parts["content.xml"])
        else:
            raise InvalidInput(
                "this zip archive is no .xlsx or .ods workbook; unpack or convert it"
            )
    except (BadZipFile, zlib.error, ElementTree.ParseError, EOFError, RuntimeError) as error:
        raise InvalidInput(f"not a readable workbook: {printable(str(error))}") from None
    out = BytesIO()
    with ZipFile(out, "w") as book:
        for name, xml in parts.items():
            book.writestr(name, xml)
    return out.getvalue()


def _padded_styles(xml: bytes) -> dict[bytes, int]:
    """The styles that show whole numbers with zeros in front, and to what width."""
    styles = ElementTree.fromstring(xml)
    codes = {n.get("numFmtId"): n.get("formatCode", "") for n in styles.iterfind("{*}numFmts/*")}
    used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % at: len(code) for at, code in enumerate(used) if re.fullmatch("00+", code)}


def _attribute(name: bytes, attributes: bytes) -> bytes | None:
    found = re.search(rb"\s" + name + rb"""=["']([^"']*)""", attributes)
    return found[1] if found else None


def _xlsx_cell(cell: re.Match[bytes], widths: dict[bytes, int]) -> bytes:
    prefix, attributes, body = cell.groups(b"")
    kind = _attribute(b"t", attributes) or b"n"
    if kind not in (b"n", b"e"):
        return cell[0]
    found = re.search(rb"<(?:\w+:)?v>([^<]+)<", body)
    value = found[1] if found else b""
    if kind == b"e" or (not value and re.search(rb"<(?:\w+:)?f[\s>/]", body)):
        text = value or _NOT_COMPUTED
    elif _is_cut(value):
        text = LOSSY_MARK.encode() + value
    elif (
        widths
        and value.isdigit()
        and len(value) < (width := widths.get(_attribute(b"s", attributes) or b"", 0))
    ):
        text = value.zfill(width)
    else:
        return cell[0]
    kept = re.sub(rb"""\st=["']\w+["']""", b"", attributes)
    return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (prefix, kept, prefix, text, prefix, prefix)


def _ods_cell(cell: re.Match[bytes]) -> bytes:
    attributes, body = cell.groups(b"")
    shown = re.sub(rb"<[^>]*>", b"", body).strip()
    value = _attribute(b"office:value", attributes) or b""
    is_formula = b" table:formula=" in attributes
    if b'value-type="error"' in attributes or (is_formula and shown.startswith((b"#", b"Err:"))):
        text = shown or _NOT_COMPUTED
    elif is_formula and b"value-type=" not in attributes and not body:
        text = _NOT_COMPUTED
    elif _is_cut(value):
        text = LOSSY_MARK.encode() + value
    elif value and re.fullmatch(rb"0[0-9]+", shown) and shown.lstrip(b"0") == value:
        text = shown
    else:
        return cell[0]
    kept = b"".join(re.findall(rb'\stable:number-[\w-]+="[0-9]+"', attributes))
    return (
        b'<table:table-cell%b office:value-type="string"><text:p>%b</text:p></table:table-cell>'
        % (kept, text)
    )


def _is_cut(number: bytes) -> bool:
    """Whether a number is written with digits that its float does not have."""
    if len(number) <= _FLOAT_DIGITS or not re.fullmatch(rb"-?[0-9]{1,99}\.[0-9]{1,99}", number):
        return False
    digits = len(number.replace(b".", b"").strip(b"-0"))
    return digits > _FLOAT_DIGITS and Decimal(number.decode()) != Decimal(
        f"{float(number):.{digits}g}"
    )
