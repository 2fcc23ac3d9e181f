"""Data for stores in every scheme, and ways to look inside a store's file."""

import resource
import signal
import sqlite3
from contextlib import closing, contextmanager
from hashlib import sha256

from msgspec import msgpack

from zkdict.smt import Dictionary, SumTree, Tree
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.store.pages.reading import checksum

SHAPE, STUBS, KEYS, VALUES, SALTS, SECTIONS = range(6)
SCHEMES = [
    "pod2",
    "pod2-classic",
    "poseidon-sum",
    "iden3",
    "warg",
    "smst",
    "smst-count-raw",
    "pokt-smt",
    "hemera-32",
]


def key_of(scheme, number):
    if get_scheme(scheme).holds_words:
        return f"key-{number}"
    return sha256(b"%d" % number).digest()


def value_of(scheme, number):
    rules = get_scheme(scheme)
    value = number if rules.holds_words else b"value-%d" % number
    if rules.holds_words and number % 7 == 0:
        value = {"tags": [number, "x"]}
    return (value, number) if rules.weighted else value


def entries_of(scheme, numbers):
    return {key_of(scheme, number): value_of(scheme, number) for number in numbers}


def container_of(scheme, entries):
    rules = get_scheme(scheme)
    if rules.weighted:
        return SumTree(scheme, entries)
    return Dictionary(entries, scheme=scheme) if rules.holds_words else Tree(scheme, entries)


def sql(path, statement, *parameters):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement, parameters).fetchall()


def forge(page, change):
    """Alter a page of s.db and give it the right checksum, as an attacker would."""
    ((links, body),) = sql("s.db", "SELECT links, body FROM pages WHERE number = ?", page)
    fields = [*msgpack.decode(body), links]
    change(fields)
    links, body = fields[-1], msgpack.encode(fields[:-1])
    statement = "UPDATE pages SET checksum = ?, links = ?, body = ? WHERE number = ?"
    sql("s.db", statement, checksum(page, links, body), links, body, page)


def with_entries(fields):
    """A page's fields, or those of its first section if it has any."""
    return (
        fields[SECTIONS][0] if len(fields) > SECTIONS and type(fields[SECTIONS]) is list else fields
    )


def forge_entries(page, change):
    forge(page, lambda fields: change(with_entries(fields)))


@contextmanager
def disk_of(size):
    """Writes past this size of file fail, as they do on a full disk."""
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def page_count(path):
    return sql(path, "SELECT count(*) FROM pages")[0][0]
