"""Real proofs, with plonky2 or Groth16. Making them needs the bridge: `pip install ./prover`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
