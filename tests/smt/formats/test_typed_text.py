import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.formats.typed_text import DoubtfulText, read_key, read_value, spell
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.words import Raw

WORD = "12ab" * 16
MIXED = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"  # from EIP-55


def same(left, right):
    return type(left) is type(right) and left == right


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("str", "7", "7"),
        ("int", "-7", -7),
        ("int", "0x2ee", 750),
        ("bool", "true", True),
        ("raw", WORD, Raw(WORD)),
        ("hex", "0x00ff", b"\0\xff"),
        ("address", MIXED, Address(MIXED.lower())),
        ("uint256", str(10**20), Uint256(10**20)),
        ("date", "2024-03-05", 20240305),
    ],
)
def test_a_type_is_declared_or_named(name, text, value):
    for read in (read_key, read_value):
        assert same(read(text, name, sure=True), value)
        assert same(read(f"{name}:{text}", sure=True), value)
        assert same(read(spell(value, name), name, sure=True), value)
        assert same(read(spell(value), sure=True), value)


def test_a_declared_type_leaves_one_reading():
    for text in ("int:7", '"bob"', "str:bob", f"raw:{WORD}"):
        assert read_key(text, "str") == read_value(text, "str") == text
    for text, name in (("str:7", "int"), (str(2**63), "int"), ("2024-02-30", "date"), ("f", "hex")):
        with pytest.raises(InvalidInput):
            read_key(text, name)


def test_bare_text_is_a_string_as_a_key_and_json_as_a_value():
    assert [read_key(text) for text in ("7", "true", "[1]", "FR")] == ["7", "true", "[1]", "FR"]
    assert [read_value(text) for text in ("7", "true", "[1]", "FR")] == [7, True, [1], "FR"]
    with pytest.raises(InvalidInput, match="str:TEXT"):
        read_value("007")


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        ("7", "int:"),
        ("007", "int:"),
        ("-1", "int:"),
        ("0x2ee", "uint256:"),
        (WORD, "raw:"),
        (f"0x{WORD}", "raw:"),
        ("TRUE", "bool:"),
        ("2024-03-05", "date:"),
        (MIXED, "address:"),
    ],
)
def test_absence_does_not_rest_on_doubtful_text(text, spelling):
    for read in (read_key, read_value):
        with pytest.raises(DoubtfulText, match=f"str:TEXT.*{spelling}") as refusal:
            read(text, sure=True)
        assert text not in str(refusal.value)
        assert read(f'"{text}"', sure=True) == text


def test_what_is_doubtful_depends_on_the_scheme():
    assert read_key("true", sure=True, in_bytes=True) == "true"
    with pytest.raises(DoubtfulText, match="uint256"):
        read_key("7", sure=True, in_bytes=True)
    for text in ("cafe", MIXED.lower()):
        assert read_key(text, sure=True) == text
        with pytest.raises(DoubtfulText):
            read_key(text, sure=True, in_bytes=True)


@pytest.mark.parametrize("text", ["bob ", "Jose\u0301", "mal\u200blory", "Jos\ufffd", "a\nb"])
def test_unclean_text_is_refused_unless_exact_or_escaped(text):
    for typed, declared in ((text, None), (text, "str"), (f"str:{text}", None)):
        with pytest.raises(InvalidInput, match="--text exact"):
            read_key(typed, declared)
        assert read_key(typed, declared, exact=True) == text
    assert spell(text).isascii() and read_key(spell(text)) == text


PIECES = st.sampled_from(["str:", "raw:", '"', " ", "7", "-", "true", "[", "\\", "@", WORD, MIXED])


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(PIECES | st.text(max_size=3), max_size=3).map("".join))
def test_any_string_can_be_pasted_back(text):
    spelled = spell(text)
    assert spelled.isprintable() and not spelled.startswith(("-", "@"))
    assert read_value(spelled, sure=True) == text
    assert read_key(spelled, sure=True) == read_key(spelled, sure=True, in_bytes=True) == text
