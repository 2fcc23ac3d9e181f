"""Real proofs of circuits in the `plonky2` form. They need the bridge: `pip install ./prover`."""

from typing import TYPE_CHECKING

from zkdict.field.lazy import lazy_exports

if TYPE_CHECKING:
    from zkdict.circuits.snark.bridge import MissingProver
    from zkdict.circuits.snark.keys import VerifyingKey, load_key
    from zkdict.circuits.snark.proving import Prover
    from zkdict.circuits.snark.verifying import InvalidSnark, verify

__all__ = ["InvalidSnark", "MissingProver", "Prover", "VerifyingKey", "load_key", "verify"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        ".bridge": ["MissingProver"],
        ".keys": ["VerifyingKey", "load_key"],
        ".proving": ["Prover"],
        ".verifying": ["InvalidSnark", "verify"],
    },
)
