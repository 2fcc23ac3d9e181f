"""Keeping other keys' entries out of multi-key proofs, where the scheme allows it."""

from bisect import bisect
from collections import deque
from typing import NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.packed import pieces
from zkdict.smt.proofs import BRANCH, EMPTY, LEAF, STUB, Fragment
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme, high_bit_first, path_bit, shared_bits


class _Neighbour(NamedTuple):
    path: bytes
    depth: int
    """Where it is first off the path of every key asked about."""
    digest: bytes


def without_neighbours(scheme: Scheme, fragment: Fragment, asked: set[bytes]) -> Fragment:
    """Where leaves sink, a leaf that was not asked for becomes a stub beside the paths."""
    shape, stubs, keys, payloads = fragment
    leaves = list(zip(pieces(keys, KEY_SIZE), payloads, strict=True))
    others = [leaf for leaf in leaves if leaf[0] not in asked]
    if not scheme.sinks or not others:
        return fragment
    hidden, kept = _as_digests(scheme, others, asked), []
    next_stub, next_leaf = iter(pieces(stubs, scheme.digest_size)), iter(leaves)
    new_shape, new_stubs, tags = bytearray(), [], iter(shape)
    # An int is a tag: the fragment's own nodes are met in their own order.
    nodes = deque[tuple[int | _Neighbour, int]]([(next(tags), 0)])
    while nodes:
        node, depth = nodes.popleft()
        if node == LEAF:
            leaf = next(next_leaf)
            node = hidden.get(leaf[0], LEAF)
            kept += [leaf] if node == LEAF else []
        if isinstance(node, int):
            new_shape.append(node)
            if node == BRANCH:
                nodes += [(next(tags), depth + 1), (next(tags), depth + 1)]
            elif node == STUB:
                new_stubs.append(next(next_stub))
        elif depth == node.depth:
            new_shape.append(STUB)
            new_stubs.append(node.digest)
        else:
            new_shape.append(BRANCH)
            below: list[tuple[int | _Neighbour, int]] = [(node, depth + 1), (EMPTY, depth + 1)]
            nodes += below[::-1] if path_bit(node.path, depth) else below
    kept_keys = b"".join([key for key, _ in kept])
    return Fragment(bytes(new_shape), b"".join(new_stubs), kept_keys, [data for _, data in kept])


def _as_digests(
    scheme: Scheme, leaves: list[tuple[bytes, bytes]], asked: set[bytes]
) -> dict[bytes, _Neighbour]:
    keys = b"".join([key for key, _ in leaves])
    paths, depths = pieces(scheme.paths(keys), KEY_SIZE), []
    in_order = sorted(map(scheme.path, asked), key=high_bit_first)
    for path in paths:
        at = bisect(in_order, high_bit_first(path), key=high_bit_first)
        depths.append(
            1 + max(shared_bits(path, near) for near in in_order[max(at - 1, 0) : at + 1])
        )
    if max(depths) > scheme.height:
        raise InvalidInput(f"another key has a key's slot, so {scheme.name} cannot prove it absent")
    hashed = scheme.leaves(keys, [payload for _, payload in leaves])
    digests = pieces(scheme.lifts(hashed, b"".join(paths), depths), scheme.digest_size)
    return dict(zip(pieces(keys, KEY_SIZE), map(_Neighbour, paths, depths, digests), strict=True))
