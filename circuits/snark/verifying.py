"""Verifies a proof against the caller's whole statement."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from zkdict.circuits.compiled.statement import PublicInputs, Statement, plain_fingerprint
from zkdict.circuits.snark.base_key import InvalidSnark, VerifyingKey
from zkdict.circuits.snark.envelope import Envelope, Kind, decode_envelope

if TYPE_CHECKING:
    from zkdict.circuits.system import System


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
    can stand in for its key: a plonky2 one is set up on each call, and Groth16 needs its folder.
    """
    if isinstance(key, VerifyingKey):
        own = key.kind
    else:
        from zkdict.circuits.compiled.data import compiled_of
        from zkdict.circuits.snark.proving import key_of, kind_for

        own = kind_for(compiled_of(key), blinding=True)
    statement = Statement(key.ports, root, public, waived)
    envelope = decode_envelope(proof)
    if fingerprint is not None and plain_fingerprint(fingerprint) != key.fingerprint:
        raise InvalidSnark(f"this is another circuit: its fingerprint is {key.fingerprint}")
    if not isinstance(key, VerifyingKey):
        own = envelope.kind if _covers(own, envelope.kind) else own
    check_header(envelope, key.fingerprint, own)
    if not isinstance(key, VerifyingKey):
        key = key_of(compiled_of(key), own)

    proved = key.proved_inputs(envelope.body)
    if mismatch := next(statement.mismatches(proved), None):
        raise InvalidSnark(f"the proof has {mismatch}")
    return statement.result(proved)


def check_header(envelope: Envelope, fingerprint: str, kind: Kind) -> None:
    """Say why a proof cannot hold, where its header shows it."""
    if envelope.fingerprint != fingerprint:
        raise InvalidSnark(
            f"the proof says that it is for circuit {envelope.fingerprint}, not {fingerprint}"
        )
    found = envelope.kind
    if found.profile and kind.profile and found.profile != kind.profile:
        raise InvalidSnark(
            f"the key is for plonky2's profile {kind.profile}, and the proof has profile "
            f"{found.profile}: compile the circuit again, and verify with its folder"
        )
    if found != kind:
        raise InvalidSnark(f"the key is for {kind} proofs, and this one is {found}")


def _covers(own: Kind, found: Kind) -> bool:
    """A plonky2 circuit has a key for both modes, in its own profile and in each earlier one."""
    return own.profile is not None and found.profile is not None and found.profile <= own.profile
