"""Text that is not what a person sees, and would be another key than the one they type."""

from contextlib import suppress
from unicodedata import category, is_normalized, normalize

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.base.patterns import lazy_pattern

TEXT_RULES = ("clean", "exact")

# Printable to Python, and blank on a screen: fillers, the grapheme joiner, variation selectors.
_BLANK = lazy_pattern("[\u034f\u115f\u1160\u17b4\u17b5\u2800\u3164\uffa0\ufe00-\ufe0f]")
# Persian, the Indic scripts and emoji are spelled with these.
_SHAPING = lazy_pattern(
    "(?<=[\u0600-\u1dff\u2190-\u2bff\ufe0f\U0001f000-\U0001faff])[\u200c\u200d](?=[^\0-\u05ff])"
    "|(?<=[\xa9\xae\u203c\u2049\u2100-\u9fff\U0001f000-\U0002ffff])[\ufe00-\ufe0f]|\ufe0f(?=\u20e3)"
    "|(?<=\U0001f3f4)[\U000e0020-\U000e007f]+"
)
_GARBLED = lazy_pattern("[\xc2-\xc5\xd0\xd1\xe2][\x80-\xbf\u0152-\u0192\u02c6\u02dc\u2013-\u2122]")
_NOT_PADDING = lazy_pattern(r"[\0-\x08\x0e-\x19\x1b\x7f-\x84\x86-\x9f\ud800-\udfff]")
_PASSES = 4
_HIDDEN_CATEGORIES = ("Cc", "Cf", "Cs", "Zs", "Zl", "Zp")


def is_plain(text: str) -> bool:
    """A quick test, also of many cells joined: True if at most outer spaces are wrong with it."""
    if text.isascii():
        return text.isprintable()
    return (
        text.isprintable()
        and "\ufffd" not in text
        and is_normalized("NFC", text)
        and not (_BLANK.search(text) or _GARBLED.search(text))
    )


def text_fault(text: str, *, lines: bool = False) -> str | None:
    """Why text is unclean, to follow it in a message. With `lines`, tabs and line feeds pass."""
    if is_plain(text):
        return None if text == text.strip() else "has spaces around it"
    if is_damaged(text):
        return "has characters that a wrong encoding lost or garbled"
    if text != text.strip():
        return "has spaces around it"
    if not lines and "\n" in text:
        return "runs over several lines"
    if hidden := _hidden(text, lines):
        return f"holds an invisible or unusual space character, U+{ord(text[hidden[0]]):04X}"
    return None if is_normalized("NFC", text) else "is not in Unicode form NFC"


def is_damaged(text: str) -> bool:
    """Whether a wrong encoding has been at the text, which no cleaning undoes."""
    if _GARBLED.search(text):
        for encoding in ("cp1252", "latin-1"):
            with suppress(UnicodeError):
                return bool(text.encode(encoding).decode())
    return "\ufffd" in text


def trimmed(text: str) -> str:
    """In form NFC, with nothing invisible at either end."""
    text = text.strip()
    if not is_plain(text):
        # An escape or a lone surrogate is no padding, but a sign of worse.
        hidden = {at for at in _hidden(text, False) if not _NOT_PADDING.match(text[at])}
        seen = [at for at, char in enumerate(text) if at not in hidden and char != " "]
        text = normalize("NFC", text[seen[0] : seen[-1] + 1]) if seen else ""
    return text


def cleaned(text: str, *, lines: bool = False) -> str:
    """Trimmed, with unusual spaces inside made plain and invisible characters taken out."""
    text = trimmed(text)
    # Taking one out can leave a joiner with nothing to join.
    for _ in range(_PASSES):
        if is_plain(text) or not (hidden := _hidden(text, lines)):
            break
        chars = list(text)
        for at in hidden:
            is_space = chars[at].isspace() and text[at : at + 2] != "\r\n"
            chars[at] = " " if is_space else ""
        text = trimmed("".join(chars))
    return text


def settled_text(text: str, rule: str | None, *, lines: bool = False) -> str:
    """Text under the rule of --text. With no rule, unclean text is refused."""
    if rule == "exact":
        return text
    if rule == "clean":
        text = cleaned(text, lines=lines)
    fault = text_fault(text, lines=lines)
    if fault is None:
        return text
    mend = (
        "check its source and any --encoding"
        if is_damaged(text)
        else "give --text clean to clean it"
    )
    raise InvalidInput(f"{quoted(text)} {fault}; {mend}, or --text exact to keep it as it is")


def _hidden(text: str, lines: bool) -> list[int]:
    """The positions of characters that cannot be seen, or told from a plain space."""
    shown = " \t\n" if lines else " "
    return [
        at
        for at, char in enumerate(_SHAPING.sub(lambda match: "_" * len(match[0]), text))
        if char not in shown and (category(char) in _HIDDEN_CATEGORIES or _BLANK.match(char))
    ]
