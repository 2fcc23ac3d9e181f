"""The rules that verifiers and circuits must enforce, and where each one applies."""

from collections import defaultdict

NATIVE, CIRCUIT = "native", "circuit"
_BOTH = {NATIVE, CIRCUIT}

RULES = {
    "canonical-bits": {CIRCUIT},
    "canonical-input": _BOTH,
    "injective-bytes": _BOTH,
    "bound-length": _BOTH,
    "distinct-strings": _BOTH,
    "inverse-of-zero": _BOTH,
    "container-kind": _BOTH,
    "distinct-types": _BOTH,
    "whole-comparison": _BOTH,
    "node-domains": _BOTH,
    "bit-selectors": {CIRCUIT},
    "path-follows-key": _BOTH,
    "bounded-depth": _BOTH,
    "fixed-levels": _BOTH,
    "own-leaf": _BOTH,
    "unrelated-leaf": _BOTH,
    "nothing-left-over": _BOTH,
    "completeness": _BOTH,
    "complete-listing": {CIRCUIT},
    "update-in-place": _BOTH,
    "derived-insert": _BOTH,
    "canonical-delete": _BOTH,
    "stated-operations": _BOTH,
    "no-wrapping": _BOTH,
    "exact-arithmetic": {CIRCUIT},
    "branches": {CIRCUIT},
    "committed-sums": _BOTH,
    "stated-total": _BOTH,
    "unguessable-values": _BOTH,
    "stated-salting": _BOTH,
    "uniform-shape": {CIRCUIT},
    "secret-witness": _BOTH,
    "stated-claim": _BOTH,
    "bound-publics": {CIRCUIT},
    "pinned-wires": {CIRCUIT},
    "faithful-lowering": {CIRCUIT},
    "untrusted-bytes": _BOTH,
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
