import io

import pytest

from zkdict.smt import Array, Dictionary, InvalidInput, Set, SumTree, Tree, read_data
from zkdict.smt.readers import input_file
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.stream import EntryStream

CLEAN = 'account_id,name,balance\n007,Zoë,1234.50\nb2,"Ng, Bo\nJr",20\n'
ROWS = {
    "007": {"account_id": "007", "name": "Zoë", "balance": 123450},
    "b2": {"account_id": "b2", "name": "Ng, Bo\nJr", "balance": 2000},
}
WHOLE_ROW = {"key_column": "account_id", "decimals": (("balance", 2),)}
PAIRS = {"key_column": "k", "value_column": "v"}
SUMS = {"scheme": "smst", "key_column": "k", "weight_column": "v", "decimals": (("v", 2),)}


def separated(mark):
    return CLEAN.replace(", ", "\0").replace(",", mark).replace("\0", ", ")


SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "excel unicode text": separated("\t").replace("\n", "\r\n").encode("utf-16"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": separated(";"),
    "space after separator": separated(", "),
    "sep line": "sep=;\n" + separated(";"),
    "empty rows": CLEAN.replace("\nb2", "\n\n,,\n  \nb2") + ",,\n\n",
    "title": '"Balances, as exported\nExported;today\n\n' + CLEAN,
    "header case and spaces": CLEAN.replace("account_id,name,", " Account ID ,NAME ,"),
    "last column empty": CLEAN.replace("ce\n", "ce,\n").replace("0\n", "0,\n"),
    "columns reversed": 'balance,name,account_id\n1234.5,Zoë,007\n20.00,"Ng, Bo\nJr",b2\n',
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_ways_of_saving_give_one_root(read, content):
    assert read(content, **WHOLE_ROW).container.root == Dictionary(ROWS).root


@pytest.mark.parametrize("size", [5, 6, 7, 11])
def test_pieces_may_end_anywhere(read, monkeypatch, size):
    monkeypatch.setattr(input_file, "_PIECE_BYTES", size)
    for name in ("crlf", "excel unicode text", "bom"):
        assert read(SAME[name], **WHOLE_ROW).container == ROWS
    with pytest.raises(InvalidInput, match="line 3, column 5: not UTF-8"):
        read("k,v\r\né,1\r\nb,éé".encode() + b"\xe9,2\r\n", **PAIRS)


def test_the_report_says_how_the_file_was_read(read):
    (note,) = read("Title\n" + separated(";"), **WHOLE_ROW).report.notes
    for part in (
        "UTF-8",
        "semicolons",
        "header on line 2",
        "'balance' as integers in units of 0.01",
    ):
        assert part in note


@pytest.mark.parametrize(
    ("content", "message", "option", "expected"),
    [
        (b"k,v\na,\xe9\n", "line 2, column 3: .*--encoding", {"encoding": "cp1252"}, {"a": "é"}),
        ('k,v\n"a\nb",1\n', "line 2, .*stray quote", {"text": "exact"}, {"a\nb": "1"}),
        ("k,v\n1.2E+18,1\n", "line 2, .*--allow-exp", {"allow_exponents": True}, {"1.2E+18": "1"}),
        ("k,v\na\n", "line 2: .*has 1; .*--pad-rows", {"pad_rows": True}, {"a": ""}),
        ("k,v\na,1,\n", "line 2: .*has 3; .*--pad-rows", {"pad_rows": True}, {"a": "1"}),
        ("k:v\na:1\n", "no column 'k' among 'k:v'.*--delimiter", {"delimiter": ":"}, {"a": "1"}),
        ("a;1\n", "no column .*--columns", {"columns": ("k", "v")}, {"a": "1"}),
    ],
)
def test_each_doubt_names_the_option_that_settles_it(read, content, message, option, expected):
    with pytest.raises(InvalidInput, match=f"data.csv: .*{message}"):
        read(content, **PAIRS)
    assert read(content, **PAIRS, **option).container == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('k,v\na,"1\n2"\n\nb,2\na,3\n', "line 6: the key 'a' is repeated from line 2"),
        ("k,v\na,1\n,x\n", "line 3, column 1 .*blank"),
        ("k,v\na,1,234\n", "line 2: .*quote any cell"),
        ('k,v\na,1\nb,"2\nc,3\n', "line 3: a quote opens"),
        ('k,v\na,"1"x\n', "line 2: text follows a closing quote"),
        ("k,v\na,1\nK,V\nb,2\n", "line 3: .* a second header"),
        ("k,v,V\na,1,2\n", "columns 2 and 3 are both named 'v'"),
        ("k,v\na,1\0\n", "line 2, column 4: a NUL"),
        ("```csv\nk,v\na,1\n```\n", "line 4: remove the code fence"),
        ("", "nothing to read"),
        (b"PK\3\4", "not a readable workbook"),
    ],
)
def test_broken_tables_are_refused(read, content, message):
    with pytest.raises(InvalidInput, match=message):
        read(content, **PAIRS)


@pytest.mark.parametrize(
    ("cell", "option", "weight"),
    [
        ("184467440737095516.15", {}, 2**64 - 1),
        ("0.29", {}, 29),
        (" +1.5 ", {}, 150),
        (".5", {}, 50),
        ("7.1000", {}, 710),
        ("1,234", {"decimal_mark": "."}, 123400),
        ("12,34,567.8", {"decimal_mark": "."}, 123456780),
        ("1.234", {"decimal_mark": ","}, 123400),
        ("1\u202f234,5", {"decimal_mark": ","}, 123450),
        ("1.2E+3", {"allow_exponents": True}, 120000),
    ],
)
def test_money_is_exact(read, cell, option, weight):
    container, report = read(f'k,v\na,"{cell}"\n', **SUMS, **option)
    assert container.root == SumTree("smst", {b"a": (b"1", weight)}).root
    assert report.total == weight


@pytest.mark.parametrize(
    ("cell", "option", "message"),
    [
        ("-0.01", {}, "negative"),
        ("", {}, "blank"),
        ("0.125", {}, "more than 2 decimal places"),
        ("1,234", {}, "--decimal-mark"),
        ("1.230", {}, "--decimal-mark"),
        ("12,5", {"decimal_mark": "."}, "not a number"),
        ("12.50", {"decimal_mark": ","}, "not a number"),
        ("1.2E+18", {}, "--allow-exponents"),
        *((cell, {}, "not a number") for cell in ("1_0", "\uff11", "NaN", "$5", "(5)", "9" * 5000)),
    ],
    ids=lambda item: ascii(item)[:20],
)
def test_doubtful_weights_are_refused_by_line(read, cell, option, message):
    with pytest.raises(InvalidInput, match=rf"line 3, column 2 \('v'\): .*{message}"):
        read(f'k,v\na,1\nb,"{cell}"\n', **SUMS, **option)


def test_counts_and_totals_are_held_to_what_is_expected(read):
    content = "k,v\na,1\nb,2.5\n"
    assert read(content, **SUMS, expect_count=2, expect_total=350).report[:2] == (2, 350)
    with pytest.raises(InvalidInput, match="--expect-count is 3, but the entries number 2"):
        read(content, **SUMS, expect_count=3)
    with pytest.raises(InvalidInput, match=r"is 3\.51, but the weights add up to 3\.50"):
        read(content, **SUMS, expect_total=351)
    with pytest.raises(InvalidInput, match=r"line 3: .*2\^64"):
        read("k,v\na,0\nb,184467440737095516.16\n", **SUMS)
    with pytest.raises(InvalidInput, match=r"2\^64"):
        read("k,v\na,184467440737095516.15\nb,0.01\n", **SUMS)


def test_a_full_sheet_is_refused_and_lines_hold_across_batches(saved):
    path = saved("k,v\n" + "".join(f"{n},x\n" for n in range(65_535)))
    with pytest.raises(InvalidInput, match=r"limit of 65,536.*--expect-count 65535"):
        list(EntryStream(path, ReadOptions(**PAIRS)).batches())
    stream = EntryStream(path, ReadOptions(**PAIRS, expect_count=65_535))
    for keys, _, lines in stream.batches():
        assert [int(key) + 2 for key in keys] == list(lines)
    assert stream.report.count == 65_535


def test_the_rows_affected_are_counted_over_the_whole_file(read):
    rows = "".join(f"k{n},{'#REF!' if n % 1000 == 7 else 'x'}\n" for n in range(10_000))
    with pytest.raises(InvalidInput, match=r"line 9, .*\(10 rows affected\)"):
        read("k,v\n" + rows, **PAIRS)


def test_a_line_past_the_limit_is_refused(read):
    with pytest.raises(InvalidInput, match="line 2: longer than the limit"):
        read(b"k,v\na," + b"x" * 2**24, **PAIRS)


def test_tables_become_every_kind_of_container(saved):
    path = saved("id,tag\n7,0A\n8,ff\n")
    pairs = {"key_column": "id", "value_column": "tag"}
    for options, expected in [
        (pairs | {"int_columns": ["id"]}, Dictionary({7: "0A", 8: "ff"})),
        ({"key_column": "id", "kind": "set"}, Set(["7", "8"])),
        ({"value_column": "tag", "kind": "array"}, Array(["0A", "ff"])),
        (
            pairs | {"scheme": "warg", "value_type": "hex"},
            Tree("warg", {b"7": b"\n", b"8": b"\xff"}),
        ),
        (
            {"scheme": "poseidon-sum", "key_column": "tag", "weight_column": "id"},
            SumTree("poseidon-sum", {"0A": (1, 7), "ff": (1, 8)}),
        ),
    ]:
        held = read_data(path, **options)
        assert (type(held), held.root) == (type(expected), expected.root)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs --key-column"),
        ({"kind": "set"}, "needs --key-column"),
        (PAIRS | {"scheme": "warg"}, "line 2, .*means absent"),
        (PAIRS | {"scheme": "hemera"}, "line 2, .*hex digits"),
        (PAIRS | {"scheme": "smst"}, "needs --weight-column"),
        ({"key_column": "k", "scheme": "warg"}, "--value-column"),
        ({"key_column": "k", "weight_column": "v"}, "has no weights"),
        (PAIRS | {"value_type": "hex"}, "--value-type is one of str, int, .*, not hex"),
        (PAIRS | {"encoding": "rot13"}, "not a known text encoding"),
    ],
)
def test_options_that_do_not_fit_are_refused(read, options, message):
    with pytest.raises(InvalidInput, match=message):
        read("k,v\na,\n", **options)


def test_several_files_make_one_container(saved):
    paths = [saved("k,v\na,1\n", "one.csv"), saved("v\tk\n2\tb\n", "two.tsv")]
    assert read_data(paths, **PAIRS) == {"a": "1", "b": "2"}
    assert list(read_data(paths, kind="array", value_column="v")) == ["1", "2"]
    with pytest.raises(InvalidInput, match=r"three.csv: line 3: .* from line 2 of .*one.csv"):
        read_data([*paths, saved("k,v\nc,3\na,4\n", "three.csv")], **PAIRS)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"key_column": 0}, "strings"),
        ({"key_column": "k", "key_type": int}, "strings"),
        ({"key_column": "k", "decimals": ["v"]}, "maps columns"),
        ({"kind": "array", "scheme": "warg"}, "has no arrays"),
    ],
)
def test_a_keyword_of_the_wrong_sort_is_named(options, message):
    with pytest.raises(InvalidInput, match=message):
        read_data("data.csv", **options)


@pytest.mark.parametrize("path", [5, b"data.csv", io.StringIO("a secret line")])
def test_only_paths_are_read(path):
    with pytest.raises(InvalidInput, match="give the path"):
        read_data(path)
