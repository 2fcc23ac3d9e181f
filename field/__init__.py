"""Goldilocks arithmetic and the hashes built on it, and Poseidon over BN254."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
