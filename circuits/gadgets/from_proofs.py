"""The inputs of a ready-made circuit, read from proofs."""

from collections.abc import Sequence

from zkdict.circuits.gadgets.ready import KINDS, step_suffixes
from zkdict.circuits.system import System
from zkdict.field.base.errors import InvalidInput, Refuted
from zkdict.smt.model.words import WORD_SIZE
from zkdict.smt.proofs import AnyProof, Chain, Proof, Transition
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme


def is_ready_made(system: System) -> bool:
    """Whether `proof_inputs` applies. Only these circuits take a root of any kind of container."""
    return system.name in KINDS and any(
        port.role == "public" and port.kind == "root" and not port.parameters.get("container")
        for port in system.ports
    )


def proof_inputs(system: System, proofs: Sequence[AnyProof]) -> dict[str, object]:
    """The keywords for `system.witness`: from one proof, or from the transitions of every step."""
    if not is_ready_made(system):
        raise InvalidInput("this circuit is not a ready-made one: give each of its inputs by name")
    root = next(port for port in system.ports if port.kind == "root")
    scheme = get_scheme(root.parameters.get("scheme", ""))
    for proof in proofs:
        if proof.scheme != scheme.name:
            raise InvalidInput(f"the circuit is for {scheme.name}, the proof for {proof.scheme}")
    if system.name == "transition":
        return _chain_inputs(scheme, proofs, sum(port.kind == "operation" for port in system.ports))
    if len(proofs) != 1:
        raise InvalidInput(f"a {system.name} circuit takes one proof, not {len(proofs)}")
    if isinstance(proofs[0], Transition | Chain):
        raise InvalidInput("this proof is of a change: use a transition circuit")
    proof = _one_path(proofs[0])
    inputs: dict[str, object] = {"root": proof, "key": _key(scheme, proof)}
    if system.name == "absence" and proof.present:
        raise Refuted("this proof shows presence: use a membership or a lookup circuit")
    if system.name == "membership":
        if proof.present is False:
            raise Refuted("this proof shows absence: use an absence or a lookup circuit")
        inputs |= _value(scheme, proof.value)
    return inputs


def _chain_inputs(scheme: Scheme, proofs: Sequence[AnyProof], count: int) -> dict[str, object]:
    steps: list[Transition] = []
    for proof in proofs:
        if not isinstance(proof, Transition | Chain):
            raise InvalidInput("a transition circuit takes the proofs of `zkdict transition`")
        steps += proof.steps if isinstance(proof, Chain) else [proof]
    if not steps or len(steps) != count:
        raise InvalidInput(f"the circuit has {count} steps, but the proofs have {len(steps)}")
    inputs: dict[str, object] = {
        "old_root": steps,
        "new_root": Digest(scheme, steps[-1].new_root),
    }
    for step, suffix in zip(steps, step_suffixes(count), strict=True):
        path = _one_path(step.proof)
        inputs |= {f"op{suffix}": step.op, f"key{suffix}": _key(scheme, path)}
        inputs |= _value(scheme, path.value if step.op == "delete" else step.value, suffix)
    return inputs


def _one_path(proof: AnyProof) -> Proof:
    if not isinstance(proof, Proof):
        raise InvalidInput(
            "this circuit takes the proof of one key in one container; for nested or many keys, "
            "write a circuit of your own"
        )
    return proof


def _key(scheme: Scheme, proof: Proof) -> object:
    if proof.key is None:
        raise InvalidInput("the proof does not hold its key: state it")
    return scheme.raw(proof.key) if scheme.holds_words else proof.key


def _value(scheme: Scheme, payload: bytes | None, suffix: str = "") -> dict[str, object]:
    if payload is None:
        raise InvalidInput("the proof does not hold its value: state it")
    if not scheme.holds_words:
        return {f"value{suffix}": payload}
    weight = {f"weight{suffix}": scheme.weight(payload)} if scheme.weighted else {}
    return {f"value{suffix}": scheme.raw(payload[:WORD_SIZE]), **weight}
