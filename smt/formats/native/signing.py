"""The files of a secret key, and of a signed container."""

import json

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import (
    StrPath,
    naming,
    read_bytes,
    require_version,
    write_bytes,
    write_secret,
)
from zkdict.field.base.irreplaceable import SECRET_KEY_FORMAT
from zkdict.field.base.strict_json import parse_json
from zkdict.field.base.text import described
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.engine.trie import Trie
from zkdict.smt.formats.codecs import json_object
from zkdict.smt.formats.native.exact_json import NESTED_KINDS, ExactReader, exact_json
from zkdict.smt.formats.upstream.pod2_values import from_pod2, is_signed_dict
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.signing.algorithms import algorithm_of
from zkdict.smt.signing.keys import PublicKey
from zkdict.smt.signing.reading import received
from zkdict.smt.signing.secret import SecretKey
from zkdict.smt.signing.signed import Signature, Signed

SIGNED_FORMAT = "zkdict-signed"
VERSION = 1
MAX_SIGNED_BYTES = 1 << 30
_MAX_KEY_BYTES = 1 << 16


def write_key(path: StrPath, key: SecretKey) -> None:
    """Make a new file for its owner alone, or refuse a name that is taken."""
    if not isinstance(key, SecretKey):
        raise InvalidInput(f"a key file holds a SecretKey, not {described(key)}")
    fields = _heading(SECRET_KEY_FORMAT, key.public_key) | {"secret_key": key.to_text()}
    write_secret(path, f"{json.dumps(fields, indent=0)}\n".encode())


def read_key(path: StrPath) -> SecretKey:
    """Read what `write_key` or `zkdict key new` wrote."""
    data = read_bytes(path, _MAX_KEY_BYTES)
    with naming(path):
        try:
            document = parse_json(data)
        except InvalidInput as error:
            raise InvalidInput(f"not a key file ({error}); `zkdict key new` makes one") from None
        public_key = _signer(document, SECRET_KEY_FORMAT, ["secret_key"])
        key = SecretKey.from_text(document["secret_key"], public_key.scheme)
        if key.public_key != public_key:
            raise InvalidInput("it is damaged: its secret does not give its public key")
    return key


def write_signed(path: StrPath, signed: Signed) -> None:
    """Save a signed container with its salts. A file that holds any is for its owner alone."""
    if not isinstance(signed, Signed):
        raise InvalidInput(f"expected what SecretKey.sign gave, not {described(signed)}")
    if signed.container.kind not in NESTED_KINDS:
        raise InvalidInput("a container that is only partly known cannot be written")
    fields = _heading(SIGNED_FORMAT, signed.public_key) | {
        "signature": signed.signature.to_text(),
        "container": exact_json(trie_of(signed.container)),
    }
    text = json.dumps(fields)
    write_bytes(path, f"{text}\n".encode(), private='"salted": true' in text)


def read_signed(path: StrPath) -> Signed:
    """Read what `write_signed` or `zkdict sign` wrote, or pod2's SignedDict, unverified."""
    data = read_bytes(path, MAX_SIGNED_BYTES)
    with naming(path):
        return parse_signed(data)


def parse_signed(data: bytes) -> Signed:
    document = parse_json(data)
    if is_signed_dict(document):
        signed: Signed = from_pod2(document)
        return signed
    key = _signer(document, SIGNED_FORMAT, ["signature", "container"])
    signature = Signature.from_text(document["signature"], key.scheme)
    reader = ExactReader(get_scheme(key.scheme))
    with naming("the container"):
        trie = reader.read(document["container"], 0)
        if type(trie) is not Trie:
            raise InvalidInput("expected a dictionary, a set or an array")
        reader.finish()
    return Signed(received(trie), key, signature)


def _heading(name: str, key: PublicKey) -> dict[str, object]:
    return {"format": name, "version": VERSION, "scheme": key.scheme, "public_key": key.to_text()}


def _signer(document: object, name: str, others: list[str]) -> PublicKey:
    """Check a file's heading and the names of its fields, and return the key that it names."""
    if not isinstance(document, dict) or document.get("format") != name:
        what, maker = ("signed", "sign") if name == SIGNED_FORMAT else ("key", "key new")
        raise InvalidInput(f"not a {what} file; `zkdict {maker}` makes one")
    if type(document.get("version")) is not int:
        raise InvalidInput("it has no valid version")
    require_version(document["version"], VERSION)
    json_object(document, ["format", "version", "scheme", "public_key", *others])
    algorithm_of(document["scheme"])
    with naming("the public key"):
        return PublicKey.from_text(document["public_key"], document["scheme"])
