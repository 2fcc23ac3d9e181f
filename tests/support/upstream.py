"""The cases and claims of the Warg, POKT and Hemera vectors, as trees and calls of ours."""

from support.vectors import vectors
from zkdict.smt import Digest, SumTree, Tree, verify, verify_absent
from zkdict.smt.schemes.registry import get_scheme

POKT = ("pokt-smt", "smst", "smst-count")


def section(files, name):
    """The (scheme, item) pairs of one section of several vector files."""
    suffix = "-raw" if name == "raw_value_cases" else ""
    return [
        (f"hemera-{item['depth']}" if file == "hemera" and "depth" in item else file + suffix, item)
        for file in files
        for item in vectors(file)[name]
    ]


def label(parameter):
    return parameter if isinstance(parameter, str) else parameter.get("name") or parameter["n"]


def make_tree(scheme, entries=()):
    return (SumTree if get_scheme(scheme).weighted else Tree)(scheme, entries)


def value_of(item):
    if item["value"] is None:
        return None
    value = bytes.fromhex(item["value"])
    return (value, item["weight"]) if "weight" in item else value


def apply(tree, op):
    key = bytes.fromhex(op["key"])
    if op["op"] == "set" and value_of(op) == get_scheme(tree.scheme).erasing_payload:
        tree.pop(key, None)  # Warg deletes by writing the empty value
    elif op["op"] == "set":
        tree[key] = value_of(op)
    else:
        assert (tree.pop(key, None) is None) == op.get("missing", False)


def replayed(scheme, case):
    tree = make_tree(scheme)
    for op in case["ops"]:
        apply(tree, op)
    return tree


def verify_claim(scheme, root, item, proof):
    root, key = Digest.from_hex(root, scheme), bytes.fromhex(item["key"])
    if item["value"] is None:
        verify_absent(root, key, proof)
    else:
        verify(root, key, value_of(item), proof)
