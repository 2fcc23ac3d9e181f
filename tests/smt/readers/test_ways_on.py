"""A file gives the root of its clean twin, or a refusal whose way on gives that root."""

import gzip
import re

import pytest

from support.shell import output, run
from zkdict.smt import Array, Dictionary, InvalidInput, Raw, Set, SumTree, Tree, read_data
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256

# From EIP-55.
MIXED = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"
LOWER = MIXED.lower()
WORD = "0b" * 32
WIDE = 31 * 10**18
IDS = "--key-column id --as set"
PAIRS = "--key-column id --value-column v"
SUMS = "--scheme poseidon-sum --key-column id --weight-column v"
SKIP, KEEP = "--extra-rows skip", "--extra-rows keep"
CLEAN, EXACT = "--text clean", "--text exact"
DATES = "id,v\na,04/07/2023\nb,09/11/2023\n"


def weights(**held):
    return SumTree("poseidon-sum", {key: (1, weight) for key, weight in held.items()})


def root_of(expected):
    kinds = {dict: Dictionary, set: Set, list: Array}
    return kinds.get(type(expected), lambda held: held)(expected).root.hex()


# Each has a file, its options, the cause, the rows affected, and ways on with what each gives.
REFUSED = {
    "invisible in a key": (
        "a.txt",
        "e\u200bve\nbo\xadb\n",
        "",
        "invisible",
        2,
        {CLEAN: {"eve", "bob"}, EXACT: {"e\u200bve", "bo\xadb"}},
    ),
    "odd space in a value": (
        "a.csv",
        "id,v\na,x\xa0y\n",
        PAIRS,
        "unusual space",
        1,
        {CLEAN: {"a": "x y"}},
    ),
    "lost character": ("a.txt", "Zo\ufffd\n", "", "wrong encoding", 1, {EXACT: {"Zo\ufffd"}}),
    "garbled characters": ("a.txt", "ZoÃ«\n", "", "wrong encoding", 1, {EXACT: {"ZoÃ«"}}),
    "quoted items": (
        "a.txt",
        "\"eve\"\n'bob'\nal\n",
        "",
        "in quotes",
        2,
        {CLEAN: {"eve", "bob", "al"}, EXACT: {'"eve"', "'bob'", "al"}},
    ),
    "error as a key": (
        "a.txt",
        "eve\n#N/A\n",
        "",
        "spreadsheet's error",
        1,
        {EXACT: {"eve", "#N/A"}},
    ),
    "error as a value": (
        "a.csv",
        "id,v\na,#DIV/0!\n",
        PAIRS,
        "spreadsheet's error",
        1,
        {EXACT: {"a": "#DIV/0!"}},
    ),
    "unclean JSON key": (
        "a.json",
        '{"a ": "x ", "e\u0301": 1}',
        "",
        "spaces around",
        2,
        {CLEAN: {"a": "x", "é": 1}, EXACT: {"a ": "x ", "e\u0301": 1}},
    ),
    "unclean nested key": (
        "a.json",
        '{"a": {"e\u0301": 1}}',
        "",
        "NFC",
        1,
        {CLEAN: {"a": {"é": 1}}},
    ),
    "comments": (
        "a.txt",
        "# banned\neve\n// more\n",
        "",
        "comment",
        2,
        {SKIP: {"eve"}, KEEP: {"# banned", "eve", "// more"}},
    ),
    "comment after an item": (
        "a.txt",
        "eve # 2021\n",
        "",
        "comment",
        1,
        {"--from list": {"eve # 2021"}},
    ),
    "total below": (
        "a.csv",
        "id,v\na,4\nb,5\nTotal,9\n",
        SUMS,
        "a total",
        1,
        {SKIP: weights(a=4, b=5), KEEP: weights(a=4, b=5, Total=9)},
    ),
    "total above": (
        "a.csv",
        "id,v\nGrand total:,9\na,4\nb,5\n",
        SUMS,
        "a total",
        1,
        {SKIP: weights(a=4, b=5)},
    ),
    "total with no name": (
        "a.csv",
        "id,v\na,4\nb,5\n,9\n",
        SUMS,
        "a total",
        1,
        {SKIP: weights(a=4, b=5)},
    ),
    "subtotals": (
        "a.csv",
        "id,v\na,4\nSubtotal,4\nb,5\nTotal,9\n",
        SUMS,
        "a total",
        2,
        {SKIP: weights(a=4, b=5)},
    ),
    "total by its weight": (
        "a.json",
        '{"z": 12, "a": 3, "b": 4, "c": 5}',
        "--scheme poseidon-sum",
        "weighs as much",
        1,
        {KEEP: weights(z=12, a=3, b=4, c=5)},
    ),
    "total beside the key": ("a.csv", "name,id\nAl,a\nTotal,1\n", IDS, "a total", 1, {SKIP: {"a"}}),
    "count of rows": ("a.csv", "id\n----\na\n(1 row)\n", IDS, "ruled line", 2, {SKIP: {"a"}}),
    "footer of a list": ("a.txt", "a\nb\n2 rows selected.\n", "", "footer", 1, {SKIP: {"a", "b"}}),
    "note below": (
        "a.csv",
        "id,v\na,x\n,\nFor internal use,\n",
        PAIRS,
        "footer",
        1,
        {SKIP: {"a": "x"}},
    ),
    "short footer": ("a.csv", "id,v\na,x\nPage 1 of 1\n", PAIRS, "footer", 1, {SKIP: {"a": "x"}}),
    "units": ("a.csv", "id,v\n(text),(EUR)\na,x\n", PAIRS, "units", 1, {SKIP: {"a": "x"}}),
    "second header": (
        "a.csv",
        "id\na\n\ufeffID\nb\n",
        IDS,
        "second header",
        1,
        {SKIP: {"a", "b"}, KEEP: {"a", "ID", "b"}},
    ),
    "title with the key's name": (
        "a.csv",
        "Id,77\n\nid,v\na,x\n",
        "--key-column id",
        "both name",
        1,
        {"--header-line 3": {"a": {"id": "a", "v": "x"}}},
    ),
    "no header, pairs": (
        "a.csv",
        "a,1\nb,2\n",
        "--as array",
        "may be a header",
        1,
        {"--columns A,B": [{"a": "a", "b": "1"}, {"a": "b", "b": "2"}]},
    ),
    "no header, one column": (
        "a.csv",
        "user-1\nuser-2\n",
        "--as array",
        "may be a header",
        1,
        {"--columns A": [{"a": "user-1"}, {"a": "user-2"}]},
    ),
    "header like its rows": (
        "a.csv",
        "fruit\nfig\n",
        "--as array",
        "may be a header",
        1,
        {"--header-line 1": [{"fruit": "fig"}]},
    ),
    "title above an array": (
        "a.csv",
        "Users\nname\nal\n",
        "--as array",
        "a title",
        1,
        {"--header-line 2": [{"name": "al"}]},
    ),
    "title above wider rows": (
        "a.csv",
        "Users\nfruit,n\nfig,1\n",
        "--as array",
        "a title",
        1,
        {"--header-line 2": [{"fruit": "fig", "n": "1"}]},
    ),
    "empty list": ("a.txt", "\n", "", "nothing to read", None, {"--expect-count 0": set()}),
    "empty table": ("a.csv", "", IDS, "nothing to read", None, {"--expect-count 0": set()}),
    "header alone": ("a.csv", "id,v\n", PAIRS, "nothing to read", None, {"--expect-count 0": {}}),
    "empty JSON Lines": (
        "a.jsonl",
        "",
        "--as set",
        "nothing to read",
        None,
        {"--expect-count 0": set()},
    ),
    "address": (
        "a.txt",
        f"{MIXED}\n",
        "",
        "an address",
        1,
        {"--key-type address": {LOWER}, "--key-type str": {MIXED}},
    ),
    "address as bytes": (
        "a.json",
        f'{{"{MIXED}": "x"}}',
        "--scheme warg",
        "an address",
        1,
        {"--key-type address": Tree("warg", {bytes.fromhex(LOWER[2:]): b"x"})},
    ),
    "address in its row": (
        "a.csv",
        f"id\n{MIXED}\n",
        "--key-column id",
        "an address",
        1,
        {"--key-type address": {LOWER: {"id": LOWER}}},
    ),
    "nested address": (
        "a.json",
        f'{{"a": {{"{MIXED}": 1}}}}',
        "",
        "an address",
        1,
        {"--key-type str,address": {"a": {LOWER: 1}}},
    ),
    "bad checksum": ("a.txt", MIXED.replace("aA", "Aa"), "--key-type address", "EIP-55", 1, {}),
    "printed word": ("a.txt", f"raw:{WORD}\n", "", "a word", 1, {"--key-type raw": {Raw(WORD)}}),
    "wide field": (
        "a.json",
        f'{{"n": "x", "cap": {WIDE}}}',
        "",
        "64-bit",
        1,
        {"--type cap=uint256": {"n": "x", "cap": Uint256(WIDE)}},
    ),
    "wide values": (
        "a.json",
        f'{{"a": 1, "b": {WIDE}}}',
        "",
        "64-bit",
        1,
        {"--value-type uint256": {"a": Uint256(1), "b": Uint256(WIDE)}},
    ),
    "wide and deep": (
        "a.json",
        f'{{"a": [{{"cap": {WIDE}}}]}}',
        "",
        "64-bit",
        1,
        {"--type cap=uint256": {"a": [{"cap": Uint256(WIDE)}]}},
    ),
    "nested float": (
        "a.json",
        '{"a": {"paid": [2, 0.5]}}',
        "",
        "a float",
        1,
        {
            "--decimals paid=1": {"a": {"paid": [20, 5]}},
            "--type paid=str": {"a": {"paid": ["2", "0.5"]}},
        },
    ),
    "local dates": (
        "a.csv",
        DATES,
        PAIRS,
        "local style",
        2,
        {"--type v=str": {"a": "04/07/2023", "b": "09/11/2023"}},
    ),
    "dates as keys": (
        "a.txt",
        "4 July 2023\n",
        "",
        "local style",
        1,
        {"--key-type date": {20230704}},
    ),
    "day or month": (
        "a.csv",
        DATES,
        f"{PAIRS} --type v=date",
        "swapped",
        2,
        {
            "--date-order dmy": {"a": 20230704, "b": 20231109},
            "--date-order mdy": {"a": 20230407, "b": 20230911},
        },
    ),
    "serial date": (
        "a.csv",
        "id,v\na,45111\n",
        f"{PAIRS} --type v=date",
        "serial",
        1,
        {"--date-system 1900": {"a": 20230704}, "--date-system 1904": {"a": 20270705}},
    ),
    "short year": ("a.csv", "id,v\na,4-Jul-23\n", f"{PAIRS} --type v=date", "century", 1, {}),
    "null field": (
        "a.json",
        '[{"id": "a", "v": null}]',
        "--key-column id",
        "null",
        1,
        {"--nulls skip": {"a": {"id": "a"}}},
    ),
    "deep null": (
        "a.json",
        '{"a": {"b": null, "c": [null, 1]}, "d": null}',
        "",
        "null",
        2,
        {"--nulls skip": {"a": {"c": [1]}}},
    ),
    "blank amount": (
        "a.csv",
        "id,v\na,\nb,2\n",
        "--key-column id --int v",
        "blank",
        1,
        {"--nulls skip": {"a": {"id": "a"}, "b": {"id": "b", "v": 2}}},
    ),
    "blank key": ("a.csv", "id,v\n,x\nb,y\n", PAIRS, "blank", 1, {"--nulls skip": {"b": "y"}}),
    "wrapped records": (
        "a.json",
        '{"id": "L", "x": {"rows": [{"id": "a"}]}}',
        IDS,
        "in a list",
        None,
        {"--select x.rows": {"a"}},
    ),
    "wrapped list": (
        "a.json",
        '{"v": 1, "deny": ["a"]}',
        "--as set",
        "a set has none",
        None,
        {"--select deny": {"a"}},
    ),
    "rows as lists": (
        "a.json",
        '[["k", 1, 2]]',
        "--key-column a",
        "is a list",
        1,
        {"--columns A,B,C": {"k": {"A": "k", "B": 1, "C": 2}}},
    ),
    "repeated rows": (
        "a.csv",
        "id,v\na,3\nb,1\na,4\na,5\n",
        f"{PAIRS} --int v",
        "2 repeats",
        None,
        {
            "--repeats sum": {"a": 12, "b": 1},
            "--repeats first": {"a": 3, "b": 1},
            "--repeats last": {"a": 5, "b": 1},
        },
    ),
    "repeated weights": (
        "a.csv",
        f"id,v\n{MIXED},3\n{LOWER},4\n",
        f"{SUMS} --key-type address",
        "1 repeat",
        None,
        {"--repeats sum": weights(**{LOWER: 7})},
    ),
    "repeats in an object": (
        "a.json",
        '{"a": 1, "a": 2}',
        "",
        "1 repeat",
        None,
        {"--repeats sum": {"a": 3}},
    ),
    "escape at the start": ("a.txt", "\x1b[1meve\n", "", "invisible", 1, {}),
    "repeats that differ": (
        "a.csv",
        "id,v\na,3\na,4\n",
        f"{PAIRS} --repeats same",
        "differ",
        1,
        {},
    ),
    "repeats of text": (
        "a.csv",
        "id,v\na,3\na,3\n",
        "--key-column id --repeats sum",
        "only numbers",
        1,
        {"--int v": {"a": {"id": "a", "v": 6}}},
    ),
    "repeated path": (
        "a.csv",
        "id,k\na,x\na,x\n",
        f"{IDS} --key-column k",
        "1 repeat",
        None,
        {"--repeats same": {"a": {"x"}}},
    ),
    "slip in a field's name": (
        "a.json",
        '{"a": {"b": 1}}',
        "--type c=date",
        "no column or field 'c'",
        None,
        {},
    ),
}


@pytest.mark.parametrize("case", REFUSED.values(), ids=REFUSED)
def test_a_refusal_names_its_cause_and_ways_on_that_work(commit, case):
    name, content, options, cause, rows, ways = case
    message = commit({name: content}, options, refused=True)
    assert cause in message
    assert rows is None or re.search(rf"\({rows} rows? affected\)", message)
    for way, expected in ways.items():
        is_pattern = way.startswith(("--columns", "--int", "--repeats last"))
        assert (way.split()[0] if is_pattern else way) in message
        assert commit({name: content}, f"{options} {way}") == root_of(expected)


READ = {
    "spaces and Unicode form": ("a.txt", " Zoe\u0308\xa0\n\u200bal\t\n", "", {"Zoë", "al"}),
    "padded cells": (
        "a.csv",
        'id ,Cafe\u0301\n a , "x, y"\n',
        "--key-column id",
        {"a": {"id": "a", "café": "x, y"}},
    ),
    "joiners that spell": (
        "a.txt",
        "می\u200cرود\n👩\u200d🔬\n❤\ufe0f\n",
        "",
        {"می\u200cرود", "👩\u200d🔬", "❤\ufe0f"},
    ),
    "JSON values stay exact": (
        "a.json",
        '{"a": " e\u0301", "b": "4/7/2023"}',
        "",
        {"a": " e\u0301", "b": "4/7/2023"},
    ),
    "one, two, three": ("a.csv", "id,v\na,1\nb,2\nc,3\n", SUMS, weights(a=1, b=2, c=3)),
    "a word in the middle": ("a.csv", "id\na\ntotal\nb\n", IDS, {"a", "total", "b"}),
    "a plain header": ("a.csv", "fruit,n\nfig,1\n", "--as array", [{"fruit": "fig", "n": "1"}]),
    "a usual header": ("a.csv", "name\nal\n", "--as array", [{"name": "al"}]),
    "gzip": ("a.csv.gz", gzip.compress(b"id\na\n") + gzip.compress(b"b\n"), IDS, {"a", "b"}),
    "hex amount": ("a.csv", "id,v\na,0x1f4\n", f"{PAIRS} --type v=uint256", {"a": Uint256(500)}),
    "tokens": (
        "a.csv",
        "id,v\na,31.5\n",
        f"{PAIRS} --type v=uint256 --decimals v=18",
        {"a": Uint256(315 * 10**17)},
    ),
    "amounts as bytes": (
        "a.csv",
        "id,v\na,258\n",
        f"{PAIRS} --type v=uint256 --scheme warg",
        Tree("warg", {b"a": bytes(30) + b"\1\2"}),
    ),
    "bools": ("a.csv", "id,v\na,TRUE\nb,no\n", f"{PAIRS} --type v=bool", {"a": True, "b": False}),
    "a map of amounts": (
        "a.json",
        '{"n": "7", "held": {"a": "0x10"}}',
        "--type held=uint256",
        {"n": "7", "held": {"a": Uint256(16)}},
    ),
    "a field of only some records": (
        "a.jsonl",
        '{"id": "a"}\n{"id": "b", "x": {"d": "2023-07-04"}}',
        "--key-column id --type d=date",
        {"a": {"id": "a"}, "b": {"id": "b", "x": {"d": 20230704}}},
    ),
    "nested keys": (
        "a.csv",
        "id,k,v\na,1,x\nb,1,y\na,2,z\n",
        f"{PAIRS} --key-column k --int k",
        {"a": {1: "x", 2: "z"}, "b": {1: "y"}},
    ),
    "lists under a row of names": ("a.json", '[["id", "v", "w"], ["a", 1, 2]]', PAIRS, {"a": 1}),
    "summed rows": (
        "a.csv",
        f"id,v\n{MIXED},{WIDE}\n{LOWER},1\n",
        "--key-column id --key-type address --type v=uint256 --repeats sum",
        {LOWER: {"id": LOWER, "v": Uint256(WIDE + 1)}},
    ),
    "a number that equals its key": (
        "a.json",
        "[[5, 5], [5, 5]]",
        "--as dictionary --repeats sum",
        {5: 10},
    ),
    "an empty JSON list": ("a.json", "[]", "--as set", set()),
}


@pytest.mark.parametrize("case", READ.values(), ids=READ)
def test_what_has_one_reading_is_read(commit, case):
    name, content, options, expected = case
    assert commit({name: content}, options) == root_of(expected)


@pytest.mark.parametrize("name", ["nested keys", "summed rows", "tokens", "gzip"])
def test_a_store_is_built_to_the_same_root(commit, name):
    file, content, options, expected = READ[name]
    assert commit({file: content}, f"{options} --store s.db") == root_of(expected)


def test_a_wide_column_is_told_its_type(commit):
    files = {"a.csv": f"id,v\na,{WIDE}\nb,1\n"}
    assert "--type v=uint256" in commit(files, f"{PAIRS} --int v", refused=True)
    assert commit(files, f"{PAIRS} --int v --type v=uint256") == root_of(
        {"a": Uint256(WIDE), "b": Uint256(1)}
    )


def test_heavy_weights_are_told_the_most_decimals_that_fit(commit):
    files = {"a.csv": "id,v\na,25.5\nb,170\n"}
    assert "give --decimals 16" in commit(files, f"{SUMS} --decimals 18", refused=True)
    assert "give --decimals 16" in commit(files, f"{SUMS} --decimals 17 --store s.db", refused=True)
    expected = weights(a=255 * 10**15, b=170 * 10**16)
    assert commit(files, f"{SUMS} --decimals 16") == root_of(expected)
    precise = {"a.csv": "id,v\na,25.000000000000000001\n"}
    assert "round them to 17" in commit(precise, f"{SUMS} --decimals 18", refused=True)


def test_repeats_between_files(commit):
    files = {"a.txt": "a\nb\n", "b.txt": "b\nc\n"}
    assert re.search("b.txt: line 1: .* a.txt; 1 repeat", commit(files, refused=True))
    assert commit(files, "--repeats same --expect-count 3") == root_of({"a", "b", "c"})


def test_an_encoding_is_for_one_file(commit):
    files = {"old.txt": b"Zo\xeb\n", "new.txt": "Léa\n"}
    assert "is for one file" in commit(files, "--encoding cp1252", refused=True)
    assert "--encoding" in commit(files, "--encoding cp1252 --store s.db", refused=True)
    assert "garbled" in commit({"new.txt": "Léa\n"}, "--encoding cp1252", refused=True)
    commit({"old.txt": b"Zo\xeb\n"}, "--encoding cp1252 --store s.db")
    assert output("store apply s.db new.txt") == root_of({"Zoë", "Léa"})


def test_an_option_is_given_once(commit):
    message = commit({"a.csv": "id,v,w\na,1,2\n"}, f"{SUMS} --weight-column w", refused=True)
    assert "--weight-column" in message


def test_cut_gzip_is_refused(commit):
    assert "cut short" in commit({"a.txt.gz": gzip.compress(b"a\nb\n")[:-5]}, refused=True)


@pytest.mark.parametrize("content", ['"eve"\n', "e\u200bve\n", "#REF!\n", f"{MIXED}\n"])
def test_every_route_refuses_the_same_keys(commit, saved, content):
    root = commit({"a.txt": "al\n"}, "--store s.db")
    saved(content, "keys.txt")
    saved("bo\n", "good.txt")
    run("prove s.db --keys good.txt -o p.proof")
    run(f"verify p.proof --root {root} --absent-keys good.txt")
    run("store apply s.db keys.txt", status=2)
    run("prove s.db --keys keys.txt -o q.proof", status=2)
    run(f"verify p.proof --root {root} --absent-keys keys.txt", status=2)


def test_a_store_reads_later_files_with_its_types(commit, saved):
    options = f"{PAIRS} --key-type address --type v=uint256 --decimals v=18"
    commit({"a.csv": f"id,v\n{LOWER},1\n"}, f"{options} --store s.db")
    saved(f"id,v\n{MIXED},31\n", "b.csv")
    assert output(f"store apply s.db b.csv {PAIRS}") == root_of({LOWER: Uint256(WIDE)})
    run(f"store apply s.db b.csv {PAIRS} --key-type str", status=2)
    run(f"store apply s.db b.csv {PAIRS} --decimals v=6", status=2)


def test_an_address_is_found_in_any_spelling(saved):
    held = read_data(saved(f"{MIXED}\n", "a.txt"), key_type="address")
    assert all(Address(text) in held for text in (MIXED, LOWER, MIXED.upper(), LOWER[2:]))


@pytest.mark.parametrize(
    "text",
    [
        "2023-07-24", "20230724", "2023/7/24", "2023.07.24", "24.07.2023", "24. 7. 2023",
        "7/24/2023", "24-07-2023", "24 July 2023", "24-Jul-2023", "24JUL2023", "Jul. 24, 2023",
        "Monday, July 24th, 2023", "2023年7月24日", "2023-07-24 00:00:00", "2023-07-24T09:30:00Z",
        "7/24/2023 11:30 PM", "2023-07-24T00:00:00+02:00",
    ],
)  # fmt: skip
def test_every_usual_spelling_of_a_date(saved, text):
    path = saved(f'id,v\na,"{text}"\n')
    assert read_data(path, key_column="id", types={"v": "date"})["a"]["v"] == 20230724
    if not text.startswith(("2023-", "20230")):
        with pytest.raises(InvalidInput, match="local style"):
            read_data(path, key_column="id")


@pytest.mark.parametrize(
    "text", ["2023-02-30", "24/24/2023", "July 2023", "2023-07-24T23:30-05:00", "soon", "1 2 3 4"]
)
def test_what_is_no_one_day_is_refused(commit, text):
    message = commit({"a.csv": f"id,v\na,{text}\n"}, f"{PAIRS} --type v=date", refused=True)
    assert "--type v=str" in message


@pytest.mark.parametrize("scheme", ["pod2", "iden3", "warg"])
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "id,v\n1.0,x\n2.0,y\n"),
        ("a.csv", "id,v\na,24/07/2023\n"),
        ("a.jsonl", '{"id": 1, "v": "x"}\n{"id": 2, "v": "y"}\n'),
    ],
)
def test_a_refusal_offers_only_types_that_the_scheme_takes(commit, scheme, name, content):
    options = f"{PAIRS} --scheme {scheme}"
    message = commit({name: content}, options, refused=True)
    ways = re.findall(r"--(?:key-|value-)?type [\w=]+", message)
    assert len({commit({name: content}, f"{options} {way}") for way in ways}) == len(ways) > 0
