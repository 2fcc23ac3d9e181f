"""Sparse Merkle trees: containers, proofs and verifiers."""

from typing import TYPE_CHECKING

from zkdict.field.lazy import lazy_exports

if TYPE_CHECKING:
    from zkdict.field.errors import InvalidInput, ZkdictError
    from zkdict.smt.containers import Array, Dictionary, Set
    from zkdict.smt.digest import Digest
    from zkdict.smt.errors import InvalidProof, MalformedProof, MissingNode, RootMismatch
    from zkdict.smt.formats.pod2_values import from_pod2, to_pod2
    from zkdict.smt.formats.proofs import dump_proof, load_proof
    from zkdict.smt.formats.upstream import export_proof, import_proof
    from zkdict.smt.partial import Partial
    from zkdict.smt.proofs import Chain, ClosestProof, MultiProof, NestedProof, Proof, Transition
    from zkdict.smt.readers.whole import read_data
    from zkdict.smt.store import Store
    from zkdict.smt.trees import SumTree, Tree
    from zkdict.smt.values import Raw
    from zkdict.smt.verifying.closest import verify_closest
    from zkdict.smt.verifying.many import verify_many
    from zkdict.smt.verifying.paths import verify, verify_absent
    from zkdict.smt.verifying.transitions import verify_chain, verify_transition

__all__ = [
    "Array",
    "Chain",
    "ClosestProof",
    "Dictionary",
    "Digest",
    "InvalidInput",
    "InvalidProof",
    "MalformedProof",
    "MissingNode",
    "MultiProof",
    "NestedProof",
    "Partial",
    "Proof",
    "Raw",
    "RootMismatch",
    "Set",
    "Store",
    "SumTree",
    "Transition",
    "Tree",
    "ZkdictError",
    "dump_proof",
    "export_proof",
    "from_pod2",
    "import_proof",
    "load_proof",
    "read_data",
    "to_pod2",
    "verify",
    "verify_absent",
    "verify_chain",
    "verify_closest",
    "verify_many",
    "verify_transition",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "zkdict.field.errors": ["InvalidInput", "ZkdictError"],
        ".containers": ["Array", "Dictionary", "Set"],
        ".digest": ["Digest"],
        ".errors": ["InvalidProof", "MalformedProof", "MissingNode", "RootMismatch"],
        ".formats.pod2_values": ["from_pod2", "to_pod2"],
        ".formats.proofs": ["dump_proof", "load_proof"],
        ".formats.upstream": ["export_proof", "import_proof"],
        ".partial": ["Partial"],
        ".proofs": ["Chain", "ClosestProof", "MultiProof", "NestedProof", "Proof", "Transition"],
        ".readers.whole": ["read_data"],
        ".store": ["Store"],
        ".trees": ["SumTree", "Tree"],
        ".values": ["Raw"],
        ".verifying.closest": ["verify_closest"],
        ".verifying.many": ["verify_many"],
        ".verifying.paths": ["verify", "verify_absent"],
        ".verifying.transitions": ["verify_chain", "verify_transition"],
    },
)
