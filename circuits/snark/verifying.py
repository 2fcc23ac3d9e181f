"""Verifies a proof against the caller's whole statement."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING

from zkdict.circuits.compiled import codecs
from zkdict.circuits.compiled.statement import plain_fingerprint, public_port, stated_elements
from zkdict.circuits.core.ports import Port
from zkdict.circuits.snark.envelope import decode_envelope
from zkdict.circuits.snark.keys import VerifyingKey, verifier_of
from zkdict.field.base.errors import InvalidInput, Refuted
from zkdict.field.base.text import quoted

if TYPE_CHECKING:
    from zkdict.circuits.system import System


class InvalidSnark(Refuted):
    """A proof does not show the caller's statement."""


def verify(
    key: "VerifyingKey | System",
    proof: bytes,
    *,
    root: object = None,
    public: Mapping[str, object] | None = None,
    waived: Iterable[str] = (),
    fingerprint: str | None = None,
) -> dict[str, str]:
    """Raise InvalidSnark unless the proof holds; return its public inputs, as text.

    Every public input must be given, in `root` or `public`, or else named in `waived`. A circuit
    can stand in for its key, at the cost of setting it up on each call.
    """
    if not isinstance(key, VerifyingKey):
        from zkdict.circuits.compiled.data import compiled_of
        from zkdict.circuits.snark.proving import plonky2_rows

        plonky2_rows(compiled_of(key))
    stated = stated_elements(key.ports, root, public)
    _require_complete(key.ports, {expected.port.name for expected in stated}, waived)
    envelope = decode_envelope(proof)
    if fingerprint is not None and plain_fingerprint(fingerprint) != key.fingerprint:
        raise InvalidSnark(f"this is another circuit: its fingerprint is {key.fingerprint}")
    if envelope.fingerprint != key.fingerprint:
        raise InvalidSnark(
            f"the proof says that it is for circuit {envelope.fingerprint}, not {key.fingerprint}"
        )
    if not isinstance(key, VerifyingKey):
        from zkdict.circuits.snark.proving import Prover

        key = Prover(key, blinding=envelope.blinded).key
    if envelope.blinded != key.blinded:
        modes = ("blinded", "unblinded") if key.blinded else ("unblinded", "blinded")
        raise InvalidSnark(f"the key is for {modes[0]} proofs, and this one is {modes[1]}")

    proved = _proved_inputs(key, envelope.body)
    for expected in stated:
        if (elements := proved[expected.port.name]) != expected.elements:
            raise InvalidSnark(f"the proof has {expected.mismatch(elements)}")
    return {port.name: codecs.show(port, proved[port.name]) for port in key.ports}


def _require_complete(ports: Sequence[Port], given: set[str], waived: Iterable[str]) -> None:
    names = [waived] if isinstance(waived, str) else waived
    free = {public_port(ports, name).name for name in names}
    if both := sorted(given & free):
        raise InvalidInput(f"{quoted(both[0])} is both given and waived")
    settled = given | free
    if missing := [port.name for port in ports if port.is_public and port.name not in settled]:
        raise InvalidInput(
            f"nothing is said of the public input {', '.join(map(quoted, missing))}: give each a "
            "value (--public NAME=VALUE), or waive it (--any NAME) to accept the prover's"
        )


def _proved_inputs(key: VerifyingKey, body: bytes) -> dict[str, tuple[int, ...]]:
    try:
        elements = iter(verifier_of(key).verify(body))
    except ValueError as error:
        raise InvalidSnark(f"the proof does not hold: {error}") from None
    return {port.name: tuple(islice(elements, port.size)) for port in key.ports}
