"""Forged proofs as JSON, and how to replay one.

tests/soundness/forgeries/SCHEME.json is {"format": "zkdict-forgeries", "version": 1, "cases": []}.
A case has its `rule`, `name` and `scheme`; a `claim`; our JSON as `proof` or our bytes as
`proof_hex`; and the check that it is `refused_by`. There "claim" means that the claim cannot be
encoded, and null marks an honest proof. Another verifier may refuse a case for another reason: what
matters is that it accepts exactly the honest ones.

A claim has a `kind`, a `root` in hex, and:

    present, absent           `key`; for the first, `value` and perhaps `salted`
    many                      `present`, a list of [key, value]; `absent`, a list of keys
    insert, update, delete    `new_root`, `key`, `value` (a delete's is removed), perhaps `salted`
    chain                     `new_root`; `changes`, a list of [op, key, value]

Keys and values are spelled as in proof files, and a list of keys is a nested path.
"""

import json

from zkdict.smt import (
    Digest,
    InvalidInput,
    InvalidProof,
    Raw,
    dump_proof,
    load_proof,
    verify,
    verify_absent,
    verify_chain,
    verify_many,
    verify_transition,
)

FORMAT, VERSION = "zkdict-forgeries", 1


def spelled(plain):
    """A key, value or root of a claim, as proof files spell it."""
    if isinstance(plain, tuple):
        return {"value": spelled(plain[0]), "weight": spelled(plain[1])}
    if isinstance(plain, bytes):
        return {"hex": plain.hex()}
    if isinstance(plain, Raw):
        return {"raw": plain.hex()}
    if isinstance(plain, Digest):
        return plain.hex()
    if isinstance(plain, list):
        return list(map(spelled, plain))
    if isinstance(plain, dict):
        return {name: spelled(item) for name, item in plain.items()}
    return {"int": str(plain)} if isinstance(plain, int) and abs(plain) >= 2**53 else plain


def case(scheme, rule, name, refused_by, claim, proof):
    """`proof` is a proof, or what a file holds for one: parsed JSON, or bytes."""
    if isinstance(proof, bytes):
        stored = {"proof_hex": proof.hex()}
    else:
        stored = {"proof": proof if isinstance(proof, dict) else as_json(proof)}
    named = {"rule": rule, "name": name, "scheme": scheme, "refused_by": refused_by}
    return {**named, "claim": spelled(claim), **stored}


def as_json(proof):
    return json.loads(dump_proof(proof))


def file_text(cases):
    lines = ",\n".join(map(json.dumps, cases))
    return f'{{"format": "{FORMAT}", "version": {VERSION}, "cases": [\n{lines}\n]}}\n'


def read_cases(text):
    document = json.loads(text)
    if (document["format"], document["version"]) != (FORMAT, VERSION):
        raise ValueError(f"only version {VERSION} of {FORMAT} can be replayed")
    return document["cases"]


def refusal(stored):
    """The check that refuses a case, or None if its proof is accepted."""
    try:
        data = bytes.fromhex(stored["proof_hex"]) if "proof_hex" in stored else None
        _verify(stored["scheme"], stored["claim"], load_proof(data or json.dumps(stored["proof"])))
    except InvalidProof as error:
        return error.check
    except InvalidInput:
        return "claim"
    return None


def _plain(item):
    match item:
        case {"value": value, "weight": weight}:
            return _plain(value), _plain(weight)
        case {"hex": digits}:
            return bytes.fromhex(digits)
        case {"raw": digits}:
            return Raw(digits)
        case {"int": digits}:
            return int(digits)
        case list():
            return tuple(map(_plain, item))
    return item


def _verify(scheme, claim, proof):
    root, kind = Digest.from_hex(claim["root"], scheme), claim["kind"]
    key, value, salted = (
        _plain(claim.get("key")),
        _plain(claim.get("value")),
        claim.get("salted", False),
    )
    if kind == "present":
        verify(root, key, value, proof, salted=salted)
    elif kind == "absent":
        verify_absent(root, key, proof)
    elif kind == "many":
        present, absent = _plain(claim["present"]), _plain(claim["absent"])
        verify_many(root, proof, present=present, absent=absent)
    elif kind == "chain":
        new_root = Digest.from_hex(claim["new_root"], scheme)
        verify_chain(root, new_root, proof, _plain(claim["changes"]))
    else:
        new_root = Digest.from_hex(claim["new_root"], scheme)
        verify_transition(root, new_root, proof, op=kind, key=key, value=value, salted=salted)
