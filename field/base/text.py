"""Users' text, made safe to show, and the wording that messages share."""


def printable(text: str) -> str:
    """Spell out control, direction and other invisible characters, so a terminal obeys none."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quoted(value: object, limit: int = 80) -> str:
    """Show a key or cell in a message: quoted if it is text, printable, and cut to `limit`."""
    if isinstance(value, int) and value.bit_length() > 4 * limit:
        return f"an integer of {value.bit_length()} bits"
    if isinstance(value, str | bytes):
        value = value[: limit + 1]
    if isinstance(value, bytes) and not (value.isascii() and value.decode().isprintable()):
        shown = f"0x{value.hex()}"
    else:
        shown = printable(repr(value))
    return shown if len(shown) <= limit else shown[: limit - 3] + "..."


def described(value: object) -> str:
    """A value's type with its article, for a message that must not show the value."""
    if value is None:
        return "None"
    kind = type(value)
    name = f"NumPy {kind.__name__}" if kind.__module__ == "numpy" else kind.__name__
    return f"{'an' if name[0].lower() in 'aeio' else 'a'} {name}"


def plural(count: int, noun: str, nouns: str = "") -> str:
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def bare_hex(text: str) -> str:
    """The digits of a root or fingerprint, in lower case and without `sha256:` or `0x`."""
    return text.strip().lower().removeprefix("sha256:").removeprefix("0x")
