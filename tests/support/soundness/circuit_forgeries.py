"""Every named forgery against the gadgets."""

from support.soundness.forged import moved
from support.soundness.forged_arithmetic import arithmetic_forgeries, field_forgeries
from support.soundness.forged_branches import branch_forgeries
from support.soundness.forged_elements import element_forgeries
from support.soundness.forged_full_writes import full_write_forgeries
from support.soundness.forged_listings import listing_forgeries
from support.soundness.forged_meaning import container_forgeries, meaning_forgeries
from support.soundness.forged_trees import path_forgeries, tree_forgeries
from support.soundness.forged_twins import twin_forgeries
from support.soundness.forged_values import salt_forgeries, value_forgeries
from support.soundness.model import model

_OF_GOLDILOCKS = {
    *("product-plus-p", "int-as-another-amount"),
    *("another-amount", "string-as-amount", "plus-2^64", "limb-2^32", "word-as-declared-int"),
    *("wide-0-is-not-0", "5-is-not-wide-5", "entries-of-one-number", "public-limb-too-wide"),
    *("raw-word-as-int", "low-limb-2^32", "high-limb-2^32", "raw-word-as-bool", "wide-limb"),
    *("weight-input-minus-1", "weight-as-negative-int", "largest-amount-plus-1", "amount-doubled"),
}
"""They are about its tags, limbs and prime. `forged_elements` has what takes their place."""

FORGERIES = [*tree_forgeries(), *value_forgeries(), *full_write_forgeries(), *meaning_forgeries()]
FORGERIES += arithmetic_forgeries()
FORGERIES += listing_forgeries(model("pod2"))
FORGERIES += twin_forgeries()
FORGERIES += branch_forgeries()
FORGERIES += element_forgeries()


def _again_in(m):
    """What writes words is made for the scheme, and the rest is carried over from pod2."""
    families = (path_forgeries, salt_forgeries, container_forgeries, listing_forgeries)
    own = [forged for family in (*families, field_forgeries) for forged in family(m)]
    done = {forged.name for forged in own} | _OF_GOLDILOCKS
    rest = [each for each in FORGERIES if each.scheme == "pod2" and each.name not in done]
    return own + [moved(forged, m.name) for forged in rest if forged.circuit.name == "circuit"]


AGAIN_IN_IDEN3 = _again_in(model("iden3"))
