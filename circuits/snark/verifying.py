"""Verifies a proof against the caller's whole statement."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import TYPE_CHECKING

from zkdict.circuits.compiled.statement import PublicInputs, Statement, plain_fingerprint
from zkdict.circuits.snark.envelope import decode_envelope
from zkdict.circuits.snark.keys import VerifyingKey, verifier_of
from zkdict.field.base.errors import Refuted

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
) -> PublicInputs:
    """Raise InvalidSnark unless the proof holds; return its public inputs.

    Every public input must be given, in `root` or `public`, or else named in `waived`. A circuit
    can stand in for its key, at the cost of setting it up on each call.
    """
    if not isinstance(key, VerifyingKey):
        from zkdict.circuits.compiled.data import compiled_of
        from zkdict.circuits.snark.proving import plonky2_rows

        plonky2_rows(compiled_of(key))
    statement = Statement(key.ports, root, public, waived)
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
    if mismatch := next(statement.mismatches(proved), None):
        raise InvalidSnark(f"the proof has {mismatch}")
    return statement.result(proved)


def _proved_inputs(key: VerifyingKey, body: bytes) -> dict[str, tuple[int, ...]]:
    try:
        elements = iter(verifier_of(key).verify(body))
    except ValueError as error:
        raise InvalidSnark(f"the proof does not hold: {error}") from None
    return {port.name: tuple(islice(elements, port.size)) for port in key.ports}
