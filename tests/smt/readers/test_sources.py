"""One register, saved by spreadsheets, pandas and Arrow, has one root."""

import io
import uuid
import zipfile
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import openpyxl
import pandas
import pyarrow
import pyarrow.parquet
import pytest

from support.shell import output
from zkdict.smt import Dictionary, InvalidInput, read_data
from zkdict.smt.model.amounts import Uint256

# From EIP-55.
WALLETS = [
    "0xfB6916095ca1df60bB79Ce92cE3Ea74c37c5d359",
    "0xdbF03B407c01E7cD3CBea99509d93f8DDDC8C6FB",
]
COLUMNS = {
    "wallet": WALLETS,
    "name": ["Zoë Ng", "Bo"],
    "tokens": [1234.5, 0.29],
    "born": [date(1990, 3, 5), date(2001, 12, 24)],
}
OPTIONS = {
    "key_column": "wallet",
    "key_type": "address",
    "types": {"tokens": "uint256", "born": "date"},
    "decimals": {"tokens": 18},
}
EXPECTED = {
    wallet.lower(): {"wallet": wallet.lower(), "name": name, "tokens": Uint256(wei), "born": born}
    for wallet, name, wei, born in zip(
        WALLETS, COLUMNS["name"], (12345 * 10**17, 29 * 10**16), (19900305, 20011224), strict=True
    )
}
ROWS = [list(COLUMNS), *map(list, zip(*COLUMNS.values(), strict=True))]
PAIRS = {"key_column": "k", "value_column": "v"}


def xlsx(*sheets, number_format=None):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Part {number + 1}")
        for row in rows:
            sheet.append(row)
        if number_format:
            sheet["A2"].number_format = number_format
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def ods(rows):
    pandas.DataFrame(rows).to_excel(buffer := io.BytesIO(), engine="odf", header=False, index=False)
    return buffer.getvalue()


def rewritten(book, old, new):
    with (
        zipfile.ZipFile(io.BytesIO(book)) as source,
        zipfile.ZipFile(out := io.BytesIO(), "w") as target,
    ):
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return out.getvalue()


def parquet(table):
    pyarrow.parquet.write_table(pyarrow.table(table), buffer := io.BytesIO())
    return buffer.getvalue()


GERMAN = (
    "Mitglieder;;;\r\n\r\nWallet;Name;Tokens;Born\r\n"
    f"{WALLETS[0].lower()};Zoë Ng ;1.234,50;05.03.1990\r\n"
    f"{WALLETS[1]};Bo;0,29;24.12.2001\r\n"
)
SAVED = {
    "german.csv": (
        lambda: GERMAN.encode("cp1252"),
        {"encoding": "cp1252", "decimal_mark": ",", "date_order": "dmy"},
    ),
    "pandas.csv": (lambda: pandas.DataFrame(COLUMNS).to_csv(index=False), {}),
    "book.xlsx": (lambda: xlsx([["Members"], [], *ROWS]), {}),
    "offset.xlsx": (lambda: xlsx([[], *([None, *row] for row in ROWS)]), {"decimal_mark": ","}),
    "book.ods": (lambda: ods(ROWS), {}),
    "table.parquet": (lambda: parquet(COLUMNS), {}),
}


@pytest.mark.parametrize("name", SAVED)
def test_every_way_of_saving_gives_one_root(saved, name):
    content, options = SAVED[name]
    assert read_data(saved(content(), name), **OPTIONS, **options).root == Dictionary(EXPECTED).root


def test_tables_in_memory_give_that_root():
    frame = pandas.DataFrame(COLUMNS | {"born": pandas.to_datetime(COLUMNS["born"])})
    for table in (frame, frame.set_index("wallet"), pyarrow.table(COLUMNS), [frame[:1], frame[1:]]):
        assert read_data(table, **OPTIONS).root == Dictionary(EXPECTED).root


def test_pandas_keeps_wide_ints_and_its_gaps_are_nulls():
    frame = pandas.DataFrame({"k": ["a", "b"], "v": [10**30 + 1, None]})
    with pytest.raises(InvalidInput, match=r"row 2, .*--nulls skip"):
        read_data(frame, **PAIRS, types={"v": "uint256"})
    assert read_data(frame, **PAIRS, types={"v": "uint256"}, nulls="skip") == {
        "a": Uint256(10**30 + 1)
    }


@pytest.mark.parametrize("save", [xlsx, ods])
@pytest.mark.parametrize("number", [25e18, 2**53 + 2, 1.23456789012346])
@pytest.mark.parametrize("types", [{}, {"v": "uint256"}])
def test_an_amount_that_a_float_may_have_cut_is_refused(saved, save, number, types):
    path = saved(save([["k", "v"], ["a", number]]), "book")
    with pytest.raises(InvalidInput, match=r"row 2, .*stored as a float"):
        read_data(path, **PAIRS, types=types)
    assert set(read_data(path, key_column="k", kind="set")) == {"a"}


@pytest.mark.parametrize("save", [xlsx, ods])
def test_digits_beyond_a_float_are_noticed(saved, save):
    book = rewritten(save([["k", "v"], ["a", 1.75]]), b"1.75", b"1.750000000000000001")
    with pytest.raises(InvalidInput, match="stored as a float"):
        read_data(saved(book, "book"), **PAIRS)


@pytest.mark.parametrize("cell", ["#REF!", "=1+1"])
def test_a_formula_without_a_value_is_not_an_empty_cell(saved, cell):
    with pytest.raises(InvalidInput, match=r"row 2, .*spreadsheet's error"):
        read_data(saved(xlsx([["k", "v"], ["a", cell]]), "book.xlsx"), **PAIRS)


def test_nor_is_it_in_an_ods_file(saved):
    error = b'table:formula="of:=1/0" office:value-type="string" office:string-value=""'
    book = rewritten(ods([["k", "v"], ["a", 7]]), b'office:value-type="float"', error)
    book = rewritten(rewritten(book, b'office:value="7"', b""), b">7<", b">#DIV/0!<")
    with pytest.raises(InvalidInput, match=r"row 2, .*spreadsheet's error"):
        read_data(saved(book, "book.ods"), **PAIRS)


def test_zeros_that_a_sheet_shows_are_kept(saved):
    book = xlsx([["k", "v"], [7, True]], number_format="000")
    assert read_data(saved(book, "book.xlsx"), **PAIRS) == {"007": "TRUE"}


def test_one_of_several_sheets_is_named(saved):
    path = saved(xlsx([["k", "v"], ["a", "x"]], [["k", "v"], ["b", "y"]]), "book.xlsx")
    with pytest.raises(InvalidInput, match="--sheet 'Part 1'"):
        read_data(path, **PAIRS)
    assert read_data(path, **PAIRS, sheet="Part 2") == {"b": "y"}
    with pytest.raises(InvalidInput, match="no sheet 'Part 3' among"):
        read_data(path, **PAIRS, sheet="Part 3")


def test_a_stray_far_cell_is_refused_before_it_takes_the_memory(saved):
    book = rewritten(xlsx([["k", "v"], ["a", "x"]]), b'r="B2"', b'r="XFD999999"')
    with pytest.raises(InvalidInput, match="limit exceeded"):
        read_data(saved(book, "book.xlsx"), **PAIRS)


@pytest.mark.parametrize("ids", [[1, 2, 3], [1, 2, 4]])
def test_a_named_index_is_a_column(saved, ids):
    frame = pandas.DataFrame({"id": ids, "k": list("abc")}).set_index("id")
    expected = Dictionary({k: {"id": n, "k": k} for n, k in zip(ids, "abc", strict=True)})
    for table in (saved(frame.to_parquet(), "t.parquet"), frame, pyarrow.table(frame)):
        assert read_data(table, key_column="k").root == expected.root
        assert read_data(table, key_column="k", columns=["k"])["a"] == {"k": "a"}


def test_partition_columns_are_columns(tmp_path):
    table = pyarrow.table({"k": ["a", "b"], "zone": ["N/E", "S"], "year": [2023, 2024]})
    pyarrow.parquet.write_to_dataset(table, folder := tmp_path / "t", ["zone", "year"])
    expected = read_data(table, key_column="k").root
    for paths in (folder, sorted(folder.rglob("*.parquet"))):
        with pytest.raises(InvalidInput, match="--type year=int, or --type year=str"):
            read_data(paths, key_column="k")
        assert read_data(paths, key_column="k", types={"year": "int"}).root == expected
    assert output(f"commit {folder} --key-column k --int year") == expected.hex()


@pytest.mark.parametrize(
    ("column", "options", "expected"),
    [
        ([datetime(2024, 3, 5)], {}, "2024-03-05"),
        ([datetime(2024, 3, 5, 9, 30)], {}, "2024-03-05T09:30:00"),
        (
            [datetime(2024, 3, 5, 9, tzinfo=timezone(timedelta(hours=2)))],
            {},
            "2024-03-05T07:00:00+00:00",
        ),
        ([datetime(2024, 3, 5, 9, 30)], {"types": {"v": "date"}}, 20240305),
        (pyarrow.array([Decimal(5)], pyarrow.decimal128(38, 0)), {}, 5),
        (
            pyarrow.array([Decimal(10**30)], pyarrow.decimal128(38, 0)),
            {"types": {"v": "uint256"}},
            Uint256(10**30),
        ),
        ([12.3], {"decimals": {"v": 2}}, 1230),
        (pyarrow.array([0.1], pyarrow.float32()), {"decimals": {"v": 2}}, 10),
        (pyarrow.array([[("x", 1)]], pyarrow.map_(pyarrow.string(), pyarrow.int8())), {}, {"x": 1}),
        ([[{"paid": Decimal("0.50")}]], {"decimals": {"paid": 2}}, [{"paid": 50}]),
        (pyarrow.array([uuid.UUID(int=1).bytes], pyarrow.uuid()), {}, str(uuid.UUID(int=1))),
    ],
)
def test_the_types_of_parquet(saved, column, options, expected):
    path = saved(parquet({"k": ["a"], "v": column}), "t.parquet")
    assert read_data(path, **PAIRS, **options).root == Dictionary({"a": expected}).root


@pytest.mark.parametrize(
    ("column", "options", "message"),
    [
        ([12.25], {}, "give --decimals v=2"),
        ([25e18], {"types": {"v": "uint256"}}, "stored as a float"),
        ([0.1 + 0.2], {"decimals": {"v": 18}}, "stored as a float"),
        (pyarrow.array([2.0**24], pyarrow.float32()), {"int_columns": "v"}, "stored as a float"),
        ([Decimal(10**30)], {}, "--type v=uint256"),
    ],
)
def test_doubtful_amounts_in_parquet(saved, column, options, message):
    with pytest.raises(InvalidInput, match=message):
        read_data(saved(parquet({"k": ["a"], "v": column}), "t.parquet"), **PAIRS, **options)


def test_an_unclean_key_in_parquet_is_refused(saved):
    path = saved(parquet({"k": ["a "], "v": ["x "]}), "t.parquet")
    with pytest.raises(InvalidInput, match="--text clean"):
        read_data(path, **PAIRS)
    assert read_data(path, **PAIRS, text="clean") == {"a": "x"}
    assert read_data(path, **PAIRS, text="exact") == {"a ": "x "}
