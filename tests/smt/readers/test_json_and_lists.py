import io
import json
import sys
from datetime import date
from decimal import Decimal

import pyarrow
import pyarrow.parquet
import pytest

from zkdict.smt import (
    Array,
    Dictionary,
    InvalidInput,
    Raw,
    Set,
    SumTree,
    Tree,
    dump_proof,
    read_data,
    to_pod2,
)

DATA = {"name": "Zoë", "ok": True, "visas": ["FR", {"days": 90}], "address": {}}
WORD = "0a" * 32


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_json_in_any_unicode_encoding(read, encoding):
    text = json.dumps(DATA, indent=1, ensure_ascii=False).replace("\n", "\r\n")
    assert read(text.encode(encoding), "data.JSON").container.root == Dictionary(DATA).root


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ('["a", 1, {"b": 2}]', {"kind": "set"}, lambda: Set(["a", 1, Dictionary({"b": 2})])),
        ('["a", {"7": 1}]', {"kind": "array"}, lambda: Array(["a", {"7": 1}])),
        ('[["a", 1], [2, "b"]]', {"kind": "dictionary"}, lambda: Dictionary({"a": 1, 2: "b"})),
        ('{"4": {"5": 1, "x": 2}}', {"key_type": "int"}, lambda: Dictionary({4: {5: 1, "x": 2}})),
        ('{"4": {"5": 1}}', {"key_type": "int,str"}, lambda: Dictionary({4: {"5": 1}})),
        (f'{{"0x{WORD}": 1}}', {"key_type": "raw"}, lambda: Dictionary({Raw(WORD): 1})),
        ('{"a": {"Int": "5"}}', {"format": "json"}, lambda: Dictionary({"a": {"Int": "5"}})),
        ('{"é": "b"}', {"scheme": "warg"}, lambda: Tree("warg", {"é".encode(): b"b"})),
        (f'{{"{WORD}": ""}}', {"scheme": "hemera-4"}, lambda: Tree("hemera-4", {b"\n" * 32: b""})),
        (
            '{"a": 0.29, "b": ["x", "2"], "c": {"value": "y", "weight": 3}}',
            {"scheme": "smst", "decimals": 2},
            lambda: SumTree("smst", {b"a": (b"1", 29), b"b": (b"x", 200), b"c": (b"y", 300)}),
        ),
        (
            '{"a": {"price": 1.10}, "b": {"price": 2, "n": [1]}}',
            {"decimals": {"price": 2}},
            lambda: Dictionary({"a": {"price": 110}, "b": {"price": 200, "n": [1]}}),
        ),
        (
            '[{"ID": 7, "v": "a"}, {"v": "b", "ID": 8}]',
            {"key_column": "id", "value_column": "v", "key_type": "int"},
            lambda: Dictionary({7: "a", 8: "b"}),
        ),
    ],
)
def test_json_becomes_containers(saved, content, options, expected):
    held, expected = read_data(saved(content, "data.json"), **options), expected()
    assert (type(held), held.root) == (type(expected), expected.root)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ('["KP", "IR"]', {}, "needs --as"),
        ('{"a": 1,\n"b": {"a": "\\"{"},\n"\\u0061": 2}', {}, "line 3: the key 'a' .* from line 1"),
        ('[\n"a",\n"b",\n"a"]', {"kind": "set"}, "line 4, item 3: .* from line 2, item 1"),
        ('{"7": 1,\n"07": 2}', {"key_type": "int"}, "line 2: the key 7 is repeated from line 1"),
        ('{"x": 1,\n"a": {"b c": [1, 2.0]}}', {}, r"line 2: at \$\.a\['b c'\]\[1\]: a float"),
        ('{"a": {"b": null}}', {}, r"at \$\.a\.b: null"),
        ('{"a": NaN}', {}, r"at \$\.a: a float"),
        ('{"a": 9223372036854775808}', {}, r"at \$\.a: .*--type a=uint256"),
        ('{"a": "\\ud800"}', {}, "'a'"),
        ('{"a": 1}', {"scheme": "warg"}, r"at \$\.a: .*written as a string"),
        ('{"a": 1}', {"key_type": "int"}, "'a' is not a number"),
        ('{"a": 1}', {"kind": "set"}, "a set has none"),
        ('[{"id": 7}]', {"key_column": "id"}, "--key-type int, or --key-type str"),
        ('[{"id": "a"},\n{}]', {"key_column": "id"}, "line 2, item 2: expected a record"),
        ("{}", {"key_column": "id"}, "the top-level object: expected a record"),
        ('{"a": 1,}', {}, "line 1, column [89]: .*comma"),
        ('{"a": 1}\n{"b": 2}', {}, "--from jsonl"),
        ('{"a": ' + "9" * 5000 + "}", {}, "thousands of digits"),
        ('{"a": ' + "[" * 64 + "]" * 64 + "}", {}, "limit of 64"),
        ("[" * 100_000, {}, "nested too deeply"),
        ("", {}, "nothing to read"),
        ('"text"', {}, "single value"),
        ('{"Container": {"kind": "d--", "kvs": []}}', {}, "--from pod2"),
        ('{"age": {"Int": "5"}}', {}, r"at \$\.age: .*--from pod2"),
        ('{"existence": true, "siblings": [], "other_leaf": null}', {}, "a proof in pod2's JSON"),
        ('{"format": "zkdict-plonk", "version": 1}', {"format": "json"}, "zkdict's own files"),
    ],
    ids=lambda item: ascii(item)[:20],
)
def test_bad_json_is_refused_with_its_place(read, content, options, message):
    with pytest.raises(InvalidInput, match=f"data.json: .*{message}"):
        read(content, "data.json", **options)


def test_nesting_up_to_the_limit_is_read(read):
    text = '{"a": ' + "[" * 63 + "]" * 63 + "}"
    assert read(text, "data.json").container.root == Dictionary(json.loads(text)).root


@pytest.mark.parametrize("binary", [False, True])
def test_our_proofs_are_not_data(read, binary):
    with pytest.raises(InvalidInput, match="not data"):
        read(dump_proof(Set(["a"]).prove("a"), binary=binary), "a.proof", kind="set")


def test_pod2s_json_is_read_on_request(read):
    for held in (Dictionary(DATA), Set(["a", 1]), Array({3: "x"}), Set()):
        container, _ = read(json.dumps(to_pod2(held)), "data.json", format="pod2")
        assert (container.kind, container.root) == (held.kind, held.root)
    with pytest.raises(InvalidInput, match="holds a pod2 array, but set is asked for"):
        read(json.dumps(to_pod2(["KP"])), "data.json", format="pod2", kind="set")


def test_json_lines(read):
    text = '\ufeff{"id": "a", "n": 1}\r\n\r\n{"id": "b", "n": 2}\r\n'
    assert read(text, "data.jsonl", key_column="id", value_column="n").container == {"a": 1, "b": 2}
    with pytest.raises(InvalidInput, match="line 4: the key 'a' is repeated from line 1"):
        read(text + '{"id": "a"}', "data.jsonl", key_column="id")
    with pytest.raises(InvalidInput, match="line 4, column 7: not valid JSON"):
        read(text + '{"id":', "data.jsonl", key_column="id")
    with pytest.raises(InvalidInput, match=r"--from json$"):
        read('[\n{"id": "a"}\n]', "data.jsonl", key_column="id")
    with pytest.raises(InvalidInput, match="needs --as"):
        read(text, "data.jsonl")


def test_plain_lists(read):
    assert (
        read("KP\r\n\r\nIR".encode("utf-16"), "deny.txt").container.root == Set(["KP", "IR"]).root
    )
    assert set(read("7\n 8\n", "ids.txt", key_type="int").container) == {7, 8}
    assert dict(read("a\n", "deny.txt", scheme="warg").container) == {b"a": b"a"}
    assert set(read("Ng, Bo\n", "deny.txt", format="list").container) == {"Ng, Bo"}
    assert set(read("#tag\nKP\n", "deny.txt", format="list").container) == {"#tag", "KP"}


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("KP\n\nIR\nKP\n", "deny.txt", "line 4: the key 'KP' is repeated from line 1"),
        ("code\tname\nKP\tKorea\n", "deny.txt", "--key-column NAME, or --from list"),
        ("KP\n", "deny.dat", "cannot tell the format"),
    ],
)
def test_doubtful_lists_are_refused(read, content, name, message):
    with pytest.raises(InvalidInput, match=message):
        read(content, name)


def parquet(**columns):
    buffer = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(columns), buffer)
    return buffer.getvalue()


def test_parquet(read):
    table = parquet(ID=["a"], Price=[Decimal("0.29")], day=[date(2024, 1, 31)], ratio=[0.5])
    options = {"key_column": "id", "decimals": (("price", 2),)}
    assert read(table, "t.parquet", value_column="price", **options).container == {"a": 29}
    assert read(table, "t.parquet", value_column="day", **options).container == {"a": "2024-01-31"}
    binary = parquet(k=[b"\xff"], v=[b"\0"])
    tree, _ = read(binary, "t.parquet", scheme="warg", key_column="k", value_column="v")
    assert tree == {b"\xff": b"\0"}
    with pytest.raises(InvalidInput, match="row 1, field 'ratio': a float"):
        read(table, "t.parquet", **options)
    with pytest.raises(InvalidInput, match="row 2: the key 'a' is repeated from row 1"):
        read(parquet(id=["a", "a"]), "t.parquet", key_column="id")
    with pytest.raises(InvalidInput, match="not a readable Parquet file"):
        read(table[:-9], "t.parquet", **options)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (b'{\n"a": "a",\n"b": "b"\n}', {}),
        (b'{"k": "a"}\n{"k": "b"}\n', {"key_column": "k", "value_column": "k"}),
        (b"k;other\na;1\nb;2\n", {"key_column": "k", "kind": "set"}),
        (b"a\nb\n", {"kind": "set"}),
        (parquet(k=["a", "b"]), {"key_column": "k", "kind": "set"}),
    ],
    ids=["json", "jsonl", "csv", "list", "parquet"],
)
def test_every_format_on_standard_input(monkeypatch, content, options):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert read_data("-", **options).root == Set(["a", "b"]).root


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    for path in (tmp_path / "none.json", tmp_path):
        with pytest.raises(InvalidInput, match=path.name):
            read_data(path)
