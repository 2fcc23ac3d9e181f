"""Random containers of every scheme and shape, and random edits to them."""

from zkdict.smt import Address, Array, Dictionary, Raw, Set, SumTree, Tree, Uint256
from zkdict.smt.schemes.registry import get_scheme

_TEXTS = ["a", "7", "true", "raw:0", " é\u200b\n", "ab" * 32, "0x" + "Ab" * 20, '"', "salt", "Int"]


def _scalar(rng, scheme):
    if not get_scheme(scheme).holds_words:
        return rng.choice([rng.randbytes(rng.randrange(1, 40)), rng.choice(_TEXTS).encode()])
    # No two of these share a word, as 1 and True would.
    is_wide = scheme == "iden3"
    return rng.choice(
        [
            rng.choice(_TEXTS),
            f"key{rng.randrange(9)}",
            rng.randrange(20, 30),
            rng.choice([-(2**63), 2**63 - 1, -5, *[2**64 - 1, 2**253] * is_wide]),
            True,
            Raw([2**128 - 1 - rng.randrange(3)] if is_wide else [rng.randrange(3), 2, 3, 4]),
            Address(rng.randbytes(20)),
            Uint256(rng.choice([19, 2**252] if is_wide else [5, 2**256 - 1])),
        ]
    )


def _value(rng, scheme, room):
    if not get_scheme(scheme).holds_words or not room or rng.random() < 0.5:
        return _scalar(rng, scheme)
    inner = "pod2" if scheme == "poseidon-sum" else scheme
    return random_container(rng, inner, room=room - 1, least=1)


def _key(rng, scheme, kind, room):
    if scheme.startswith("hemera"):
        return rng.randbytes(32)
    if kind == "array":
        return rng.randrange(2, 12)
    return _value(rng, scheme, room if kind == "set" and rng.random() < 0.4 else 0)


def _entry(rng, scheme, room):
    value = _value(rng, scheme, room)
    return (value, rng.randrange(2**60)) if get_scheme(scheme).weighted else value


def random_container(rng, scheme, kind=None, room=3, least=0):
    rules = get_scheme(scheme)
    nests = rules.holds_words and not rules.weighted
    kind = kind or (rng.choice(["dictionary", "dictionary", "set", "array"]) if nests else "tree")
    keys = [_key(rng, scheme, kind, room) for _ in range(rng.randrange(least, 3 + room))]
    if kind == "set":
        return Set(keys, scheme=scheme)
    entries = [(key, _entry(rng, scheme, room)) for key in keys]
    salted = rules.holds_words and rng.random() < 0.4
    if rules.weighted:
        return SumTree(scheme, entries, salted=salted)
    if kind == "array":
        return Array(dict(entries), scheme=scheme, salted=salted)
    return Dictionary(entries, scheme=scheme, salted=salted) if nests else Tree(scheme, entries)


def edit_at_random(rng, container, room=3):
    scheme, kind = container.scheme, container.kind
    for key in list(container) if kind == "set" else [key for key, _ in container.items()]:
        choice = rng.random()
        if choice < 0.15 and len(container) > 1:
            container.delete(key)
        elif kind == "set":
            continue
        elif choice < 0.3:
            container.set(key, _entry(rng, scheme, room))
        elif choice < 0.8:
            value = container[key]
            if isinstance(value, tuple) and rng.random() < 0.5:
                container[key] = value[0], rng.randrange(2**60)
            value = container[key][0] if isinstance(value, tuple) else value
            if hasattr(value, "root"):
                edit_at_random(rng, value, max(room - 1, 0))
    if rng.random() < 0.6:
        key = _key(rng, scheme, kind, room)
        container.set(key, key if kind == "set" else _entry(rng, scheme, room))


def contents(item, salts=True):
    """Everything that a container holds, with each type, kind and salt spelled out."""
    if isinstance(item, tuple):
        return contents(item[0], salts), item[1]
    if not hasattr(item, "root"):
        return repr(item)
    pairs = [(member, member) for member in item] if item.kind == "set" else item.items()
    entries = sorted(repr((contents(key, salts), contents(value, salts))) for key, value in pairs)
    return item.kind, item.salted, entries, salts and sorted(item.salts().items())
