"""Ethereum addresses, which are one key however they are spelled."""

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described
from zkdict.smt.base.patterns import lazy_pattern

ADDRESS_SIZE = 20
_SPELLING = lazy_pattern(r"(?:0[xX])?([0-9a-fA-F]{40})")
_PREFIXED = lazy_pattern(r"0[xX][0-9a-fA-F]{40}")


class Address:
    """An address from its 40 hex digits, with or without 0x, or from its 20 bytes.

    Mixed case must pass EIP-55's checksum. The pod2 schemes hold `str(address)`, which is in
    lower case and equals the address; `iden3` holds its number, and the byte schemes its bytes.
    """

    __slots__ = ("_text",)
    _text: str

    def __init__(self, address: "str | bytes | bytearray | memoryview | Address") -> None:
        if isinstance(address, Address):
            self._text = address._text
        elif isinstance(address, str):
            self._text = lower_case_address(address)
        elif not isinstance(address, bytes | bytearray | memoryview):
            raise InvalidInput(f"an address is made from text or bytes, not {described(address)}")
        elif len(data := bytes(address)) != ADDRESS_SIZE:
            raise InvalidInput(f"an address is {ADDRESS_SIZE} bytes, not {len(data):,}")
        else:
            self._text = "0x" + data.hex()

    def checksummed(self) -> str:
        """In EIP-55's mixed case."""
        return "0x" + _checksummed(self._text[2:])

    def __str__(self) -> str:
        return self._text

    def __int__(self) -> int:
        return int(self._text, 16)

    def __bytes__(self) -> bytes:
        return bytes.fromhex(self._text[2:])

    def __eq__(self, other: object) -> bool:
        return self._text == str(other) if isinstance(other, Address | str) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._text)

    def __repr__(self) -> str:
        return f"Address({self._text!r})"


def lower_case_address(text: str) -> str:
    """The one spelling of an address. The message leaves the text out, as it may be private."""
    match = _SPELLING.fullmatch(text.strip())
    if not match:
        raise InvalidInput("an address is 40 hex digits, with or without 0x")
    digits, lower = match[1], match[1].lower()
    if digits not in (lower, lower.upper()) and digits != _checksummed(lower):
        raise InvalidInput(
            "the address is in mixed case and fails its checksum (EIP-55), so it may be mistyped; "
            "if it is right, write it in lower case"
        )
    return "0x" + lower


def is_address(text: str) -> bool:
    """Whether text is 0x and 40 hex digits."""
    return len(text) == 42 and _PREFIXED.fullmatch(text) is not None


def is_address_with_capital(text: str) -> bool:
    """Whether text looks like an address, but as a string is another key than that address."""
    if len(text) == 2 * ADDRESS_SIZE:
        # Without 0x, only mixed case tells an address from a hash.
        return text.lower() != text != text.upper() and _SPELLING.fullmatch(text) is not None
    return is_address(text) and text != text.lower()


def _checksummed(lower: str) -> str:
    from Cryptodome.Hash import keccak

    marks = keccak.new(data=lower.encode(), digest_bits=256).hexdigest()
    return "".join(
        [a if mark < "8" else b for a, b, mark in zip(lower, lower.upper(), marks, strict=False)]
    )
