"""Public keys as values, and the signer of a signed dictionary."""

from zkdict.circuits.advice.for_signatures import KEY_KIND, key_elements
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.ports import Port, Role
from zkdict.circuits.core.wires import CircuitMisuse
from zkdict.circuits.merkle.node_hashes import Wires
from zkdict.circuits.signatures.checks import check_of, named_signer, opened_key
from zkdict.circuits.values.access import Access
from zkdict.circuits.values.cells import Held
from zkdict.circuits.values.faces import Value
from zkdict.circuits.values.lifting import lift
from zkdict.circuits.values.terms import (
    Opaque,
    ValueBuilder,
    builder_of,
    described_term,
    word_of,
)
from zkdict.field.base.errors import InvalidInput
from zkdict.smt.containers.base import Container
from zkdict.smt.signing.keys import PublicKey
from zkdict.smt.signing.secret import SecretKey


class PublicKeyWires(Value):
    """A public key in a circuit. As a value it is the key's word, hashed only if that is used."""

    def __init__(self, c: ValueBuilder, point: Wires) -> None:
        super().__init__(c, Opaque(check_of(c.scheme).key_word(c, point), "raw"))
        self.point = point


def key_input(c: ValueBuilder, name: str, role: Role) -> PublicKeyWires:
    port = Port(name, role, KEY_KIND, check_of(c.scheme).KEY_WIRES, {"scheme": c.scheme})
    point = wiring(c).input(port)
    with c.scope(name):
        return PublicKeyWires(c, point)


def require_signed(c: ValueBuilder, held: Held, by: object) -> None:
    """Require a signature on the root that an input starts with."""
    key, root = _signer(c, by, held.name), word_of(c, held)
    with c.scope(held.name), c.scope("signature"):
        check_of(c.scheme).require_signature(c, key, root, held.name)


def _signer(c: ValueBuilder, by: object, source: str) -> Wires:
    check = check_of(c.scheme)
    if isinstance(by, PublicKey):
        if by.scheme != c.scheme:
            raise InvalidInput(f"the circuit is for {c.scheme}, but this key is for {by.scheme}")
        return [c.constant(element) for element in key_elements(by)]
    if isinstance(by, PublicKeyWires) and builder_of(by) is c:
        return by.point
    if isinstance(by, SecretKey):
        raise CircuitMisuse("by= takes a public key: write key.public_key")
    if isinstance(by, Container) and by.kind == "set":
        raise CircuitMisuse(
            "of a Set, only the root enters a circuit, with no paths: write set(issuers) to put "
            'its keys there, or c.set("issuers", root=issuers.root) to give it as an input'
        )
    term = lift(c, by)
    if isinstance(term, Held) and term.kind == "set":
        with c.scope(source):
            key = named_signer(c, check, source)
            member = PublicKeyWires(c, key)
        issuers = Access(c, term)
        issuers.payload(issuers.key(member))
        issuers.has_member(issuers.key(member))
        return key
    is_entry = isinstance(term, Held) and not term.kind
    if not is_entry and not (isinstance(term, Opaque) and term.declared in ("", "raw")):
        raise CircuitMisuse(
            "by= takes a PublicKey, c.public_key(name), a value that holds a key, or a set of "
            f"keys, and this is {described_term(term)}: for text, use PublicKey.from_text()"
        )
    with c.scope(source):
        return opened_key(c, check, word_of(c, term), source)
