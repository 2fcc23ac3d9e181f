"""Proofs and values as bytes: our own forms, and those of the projects that we match."""

from typing import TYPE_CHECKING

from zkdict.field.lazy import lazy_exports

if TYPE_CHECKING:
    from zkdict.smt.formats.pod2_values import from_pod2, to_pod2
    from zkdict.smt.formats.proofs import dump_proof, load_proof
    from zkdict.smt.formats.upstream import export_proof, import_proof

__all__ = ["dump_proof", "export_proof", "from_pod2", "import_proof", "load_proof", "to_pod2"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        ".pod2_values": ["from_pod2", "to_pod2"],
        ".proofs": ["dump_proof", "load_proof"],
        ".upstream": ["export_proof", "import_proof"],
    },
)
