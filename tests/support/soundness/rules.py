"""The rules that verifiers and circuits must enforce, and where each one applies.

A test fails if a rule has no forgery.
"""

from collections import defaultdict

NATIVE, CIRCUIT = "native", "circuit"
_BOTH = {NATIVE, CIRCUIT}

RULES = {
    "canonical-bits": {CIRCUIT},  # the bits of x + p never pass for those of x
    "canonical-input": _BOTH,  # a number outside the field is refused, not reduced
    "injective-bytes": _BOTH,  # different bytes hash differently
    "bound-length": _BOTH,  # so do the same bytes with zeros added
    "distinct-strings": _BOTH,  # no string can share its word with a shorter one
    "inverse-of-zero": _BOTH,  # Hemera's inverse maps 0 to 0, and to nothing else
    "container-kind": _BOTH,  # the wrong kind is refused wherever it can be seen
    "distinct-types": _BOTH,  # so is the wrong type of key or value
    "whole-comparison": _BOTH,  # every element of a word is compared
    "node-domains": _BOTH,  # a leaf, a branch and an empty subtree never pass for one another
    "bit-selectors": {CIRCUIT},  # every flag and direction is 0 or 1
    "path-follows-key": _BOTH,  # the key that is asked about steers the path
    "bounded-depth": _BOTH,  # a path has one end, within the depth
    "fixed-levels": _BOTH,  # no sibling can change its level
    "own-leaf": _BOTH,  # a leaf that shows absence is another key's
    "unrelated-leaf": _BOTH,  # and it lies on both keys' paths
    "nothing-left-over": _BOTH,  # all of a proof is used, and a batch names each key once
    "completeness": _BOTH,  # honest proofs pass, in empty trees and at the full depth too
    "complete-listing": {CIRCUIT},  # no entry is left out, repeated or invented
    "update-in-place": _BOTH,  # both roots come from one path
    "derived-insert": _BOTH,  # the new shape is computed, not taken from the prover
    "canonical-delete": _BOTH,  # so is the shape that a delete leaves
    "stated-operations": _BOTH,  # the operations and their order are the caller's
    "no-wrapping": _BOTH,  # no sum, count or int wraps around 2^64 or p
    "exact-arithmetic": {CIRCUIT},  # products, quotients and remainders are Python's
    "branches": {CIRCUIT},  # the side taken holds in full, and the other changes nothing
    "committed-sums": _BOTH,  # hashes cover each child's sum
    "stated-total": _BOTH,  # the total is part of the claim
    "unguessable-values": _BOTH,  # each salted value has a fresh secret salt
    "stated-salting": _BOTH,  # a level is salted if and only if the verifier says so
    "uniform-shape": {CIRCUIT},  # a circuit's shape depends on no secret
    "secret-witness": _BOTH,  # nor does a message
    "stated-claim": _BOTH,  # a proof or witness holds for one statement only
    "bound-publics": {CIRCUIT},  # every public input is in a constraint
    "pinned-wires": {CIRCUIT},  # no wire is loose
    "faithful-lowering": {CIRCUIT},  # every form accepts the same statements
    "untrusted-bytes": _BOTH,  # damaged files give the one documented error
}


def rules_for(layer):
    return {rule for rule, layers in RULES.items() if layer in layers}


class Coverage(defaultdict):
    """A decorator that files tests under the rule that they show."""

    def __init__(self):
        super().__init__(list)

    def __call__(self, rule):
        def filed(test):
            self[rule].append(test.__name__)
            return test

        return filed
