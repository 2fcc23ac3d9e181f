"""Real proofs of circuits in the `plonky2` form. They need the bridge: `pip install ./prover`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
