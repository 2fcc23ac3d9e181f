import pytest

from zkdict.smt import Dictionary, InvalidInput, Set, Tree
from zkdict.smt.readers.changes import read_changes
from zkdict.smt.readers.fields.numbers import format_weight, parse_weight
from zkdict.smt.readers.near_miss import near_misses
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.typed_text import parse_keys, parse_value, read_keys

PLAIN = ReadOptions()


def test_keys_are_read_as_in_files():
    assert parse_keys(["7", "8"], PLAIN) == ("7", "8")
    assert parse_keys(["7", "name", "0"], ReadOptions(key_type="int")) == (7, "name", 0)
    assert parse_keys(["7", "0"], ReadOptions(key_type="str,int")) == ("7", 0)
    assert parse_keys(["7", "0"], PLAIN, Dictionary({"7": ["x"]})) == ("7", 0)
    assert parse_keys(["0xFF"], ReadOptions("warg", key_type="hex")) == (b"\xff",)
    with pytest.raises(InvalidInput, match="hex digits"):
        parse_keys(["ff ff"], ReadOptions("warg", key_type="hex"))


def test_values_are_json_or_bytes():
    assert parse_value('{"a": [1, "b"]}', PLAIN) == {"a": [1, "b"]}
    assert parse_value('{"Int": "5"}', ReadOptions(format="pod2")) == 5
    assert parse_value('"é"', ReadOptions("warg")) == parse_value("é", ReadOptions("warg"))
    assert parse_value('""', ReadOptions("warg")) == b""
    assert parse_value("0a", ReadOptions("smst", value_type="hex")) == b"\n"
    for text, message in (("FR", "double quotes"), ("1.0", "a float"), ('{"Int": "5"}', "pod2")):
        with pytest.raises(InvalidInput, match=message):
            parse_value(text, PLAIN)


@pytest.mark.parametrize("column", ["", "balance"])
def test_weights_are_read_and_shown_with_their_decimals(column):
    options = ReadOptions("smst", decimals=((column, 2),))
    assert parse_weight("12.3", options) == 1230
    assert format_weight(1205, options) == "12.05"
    with pytest.raises(InvalidInput, match="never rounded"):
        parse_weight("0.001", options)


def test_files_of_keys(saved):
    assert read_keys(saved("a, b\r\nc\r\n", "keys"), PLAIN) == ["a, b", "c"]
    assert read_keys(saved('["a", 7, ["b", "c"]]', "keys"), PLAIN) == ["a", 7, ("b", "c")]
    with pytest.raises(InvalidInput, match="keys: it holds no keys"):
        read_keys(saved("\n", "keys"), PLAIN)


def test_files_of_changes(saved):
    def changes(text, name="changes.jsonl", **options):
        return list(read_changes(saved(text, name), ReadOptions(**options)))

    assert changes('{"key": ["a", 0], "value": [1]}\n\n{"op": "delete", "key": "b"}') == [
        ("set", ("a", 0), [1], 1),
        ("delete", ("b",), None, 3),
    ]
    assert changes('{"key": "a", "weight": 2}', scheme="smst") == [("set", (b"a",), (b"1", 2), 1)]
    assert changes('{"op": "insert", "key": "a"}', kind="set") == [("insert", ("a",), "a", 1)]
    assert changes('{"a": 1}', "changes.json") == [("set", ("a",), 1, 1)]
    assert changes('{"key": "a", "value": 1}', "changes.json") == [("set", ("a",), 1, 1)]
    assert changes("k\na\n", "c.csv", key_column="k") == [("set", ("a",), {"k": "a"}, 1)]
    for text, message in (
        ('{"op": "remove", "key": "a"}', "op is one of"),
        ('{"key": "a"}', "the field 'value' is missing"),
        ('{"key": "a", "value": 1, "weight": 1}', "the field 'weight' is unknown"),
        ('{"op": "delete", "key": "a", "value": 1}', "a delete takes no value"),
    ):
        with pytest.raises(InvalidInput, match=f"changes.jsonl: line 1: {message}"):
            changes(text)


@pytest.mark.parametrize(
    ("held", "asked", "difference"),
    [
        ("Zoë", "Zoe\u0308", "Unicode form"),
        ("Straße", "STRASSE", "letter case"),
        ("KP ", "KP", "spaces"),
        ("first_name", "First Name", "letter case and spaces"),
        (7, "7", "type (see --key-type)"),
        ("007", "7", "leading zeros"),
    ],
)
def test_near_misses_name_the_difference(held, asked, difference):
    for container, path in (
        (Set([held, "other"]), (asked,)),
        (Dictionary({"a": [{held: 1}]}), ("a", 0, asked)),
    ):
        (miss,) = near_misses(container, [path])
        assert miss.endswith(f"differs only in {difference}")


def test_only_absent_keys_with_a_near_neighbour_are_near_misses():
    assert near_misses(Set(["kp", "KP"]), [("kp",), ("IR",)]) == []
    assert len(near_misses(Tree("warg", {b"kp": b"x", b"\xff": b"y"}), [(b"KP",), (b"\xfe",)])) == 1
