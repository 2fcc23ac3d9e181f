"""Every named forgery against the gadgets."""

from support.soundness.forged_arithmetic import arithmetic_forgeries
from support.soundness.forged_branches import branch_forgeries
from support.soundness.forged_full_writes import full_write_forgeries
from support.soundness.forged_listings import listing_forgeries
from support.soundness.forged_meaning import meaning_forgeries
from support.soundness.forged_trees import tree_forgeries
from support.soundness.forged_twins import twin_forgeries
from support.soundness.forged_values import value_forgeries

FORGERIES = [*tree_forgeries(), *value_forgeries(), *full_write_forgeries(), *meaning_forgeries()]
FORGERIES += arithmetic_forgeries()
FORGERIES += listing_forgeries()
FORGERIES += twin_forgeries()
FORGERIES += branch_forgeries()
