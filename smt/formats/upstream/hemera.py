"""Hemera's proof file: a key, a bitmask, and the siblings that are not sentinels.

Its levels count up from the leaves, so the sibling at level l lies at depth `height - l`.
"""

import re

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import decode_text
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.packed import pieces
from zkdict.smt.proofs import Proof
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme

_MAX_LENGTH = 1 << 20
_HEX = "([0-9a-fA-F]{64})"


def export_proof(proof: object) -> str:
    if not isinstance(proof, Proof) or proof.key is None:
        raise InvalidInput("Hemera's form holds only the presence or absence of one known key")
    scheme = get_scheme(proof.scheme)
    by_level = {
        scheme.height - depth: sibling
        for depth, sibling in enumerate(pieces(proof.siblings, scheme.digest_size), 1)
        if sibling != scheme.empty(depth)
    }
    mask = sum(1 << level for level in by_level).to_bytes(32, "little")
    lines = [f"key: {proof.key.hex()}", f"bitmask: {mask.hex()}", f"siblings: {len(by_level)}"]
    lines += [f"  [{i}] {by_level[level].hex()}" for i, level in enumerate(sorted(by_level))]
    return "\n".join(lines) + "\n"


def import_proof(data: object, scheme: Scheme) -> Proof:
    key, mask, listed = _parsed(data)
    if mask >> scheme.height:
        raise MalformedProof("depth", f"the bitmask marks a level that {scheme.name} lacks")
    if mask.bit_count() != len(listed):
        raise MalformedProof(
            "format", f"the bitmask marks {mask.bit_count()} siblings, but {len(listed)} follow"
        )
    scheme.check_digests(b"".join(listed))
    siblings: list[bytes] = []
    while listed:
        depth = len(siblings) + 1
        is_listed = mask >> scheme.height - depth & 1
        siblings.append(listed.pop() if is_listed else scheme.empty(depth))
        if is_listed and siblings[-1] == scheme.empty(depth):
            raise MalformedProof("format", "a sentinel is listed as a sibling")
    return Proof(scheme.name, b"".join(siblings), key=key)


def _parsed(data: object) -> tuple[bytes, int, list[bytes]]:
    if not isinstance(data, str | bytes) or len(data) > _MAX_LENGTH:
        raise MalformedProof("format", "a Hemera proof is a few lines of text")
    try:
        text = data if isinstance(data, str) else decode_text(data)
    except InvalidInput as error:
        raise MalformedProof("format", str(error)) from None
    numbered = enumerate(text.removeprefix("\ufeff").splitlines(), 1)
    lines = ((number, line.strip()) for number, line in numbered if line.strip())

    def expect(label: str, pattern: str, what: str) -> str:
        number, line = next(lines, (0, ""))
        if match := re.fullmatch(rf"{re.escape(label)}\s*{pattern}", line):
            return match[1]
        place = f"line {number}" if number else "at the end"
        raise MalformedProof("format", f"{place}: expected '{label}' and {what}")

    key = bytes.fromhex(expect("key:", _HEX, "64 hex digits"))
    mask = int.from_bytes(bytes.fromhex(expect("bitmask:", _HEX, "64 hex digits")), "little")
    count = int(expect("siblings:", "([0-9]{1,3})", "their number"))
    listed = [bytes.fromhex(expect(f"[{i}]", _HEX, "64 hex digits")) for i in range(count)]
    if extra := next(lines, None):
        raise MalformedProof("format", f"line {extra[0]}: more follows the {count} siblings")
    return key, mask, listed
