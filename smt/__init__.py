"""Sparse Merkle trees: containers, proofs and verifiers."""

import lazy_loader

from zkdict.smt.base.notebook import paint_with

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _notebook_svg(subject: object) -> str | None:
    from zkdict.smt.draw import notebook_svg

    return notebook_svg(subject)


# Pictures are made of proofs and containers, so those get their painter from above.
paint_with(_notebook_svg)
