"""The data that we and the peers commit to, and how much hashing it needs at the least."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from benchmarks.measure import REPOSITORY
from zkdict.field.hashes import poseidon_batch
from zkdict.smt import Dictionary

_PREFIX_BITS = 64  # enough to tell millions of hashed keys apart


def numbered_strings(count: int) -> dict[str, int]:
    return {f"key-{i}": i for i in range(count)}


def numbered_bytes(count: int) -> dict[bytes, bytes]:
    return {b"key-%d" % i: b"value-%d" % i for i in range(count)}


def numbered_records(count: int) -> dict[str, dict[str, int | str]]:
    return {
        f"key-{n}": {
            "name": f"name-{n}",
            "age": n % 90,
            "city": f"city-{n % 1000}",
            "balance": 7 * n,
            "active": n % 2 == 0,
        }
        for n in range(count)
    }


def flattened(records: dict[str, dict[str, int | str]]) -> dict[str, int | str]:
    return {f"{key}.{name}": item for key, row in records.items() for name, item in row.items()}


def hashed_dictionary(data: Mapping[str, Any]) -> Dictionary:
    """A tree with all its hashing done."""
    tree = Dictionary(data)
    tree.prove(next(iter(data)))
    return tree


def upstream_root(scheme: str, count: int) -> str:
    """What upstream's own code gave for this many numbered entries."""
    vectors = json.loads((REPOSITORY / "tests" / "vectors" / f"{scheme}.json").read_bytes())
    return next(str(case["root"]) for case in vectors["bulk"] if case["n"] == count)


def paths_of(keys: bytes, bit_order: Literal["big", "little"]) -> list[int]:
    """The start of each 32-byte key's path, as an integer whose top bit decides at the root."""
    starts = np.frombuffer(keys, dtype=np.uint8).reshape(-1, 32)[:, :8]
    bits = np.unpackbits(starts, axis=1, bitorder=bit_order)
    paths: list[int] = np.packbits(bits, axis=1).view(">u8").ravel().tolist()
    return paths


def pod2_paths(keys: Iterable[str]) -> list[int]:
    encoded = [key.encode() for key in keys]
    words = poseidon_batch.hash_bytes(b"".join(encoded), np.cumsum([0, *map(len, encoded)]))
    return paths_of(words.tobytes(), "little")


def shared_branches(ordered: Sequence[int]) -> list[int]:
    """For each of the sorted paths, how many branches it shares with the one before."""
    return [0, *(_PREFIX_BITS + 1 - (a ^ b).bit_length() for a, b in pairwise(ordered))]


def leaf_depths(paths: Iterable[int]) -> dict[int, int]:
    """By path, in a tree where a leaf sits as soon as it is alone."""
    ordered = sorted(paths)
    return dict(zip(ordered, map(max, pairwise([*shared_branches(ordered), 0])), strict=True))


def pod2_permutations(touched: Iterable[int], depths: dict[int, int]) -> int:
    """One for each short string key, one for its leaf, and one for each branch above any."""
    ordered = sorted(touched)
    return sum(2 + depths[path] for path in ordered) - sum(shared_branches(ordered))
