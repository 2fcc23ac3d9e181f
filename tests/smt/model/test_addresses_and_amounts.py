import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zkdict.field import poseidon
from zkdict.smt import Dictionary, InvalidInput, Raw, Tree
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256, amount_words
from zkdict.smt.model.clean_text import cleaned, is_damaged, text_fault

EIP_55 = [
    "0x52908400098527886E0F7030069857D2E4169EE7",
    "0xde709f2102306220921060314715629080e2fb77",
    "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed",
    "0xD1220A0cf47c7B9Be7A2E6BA89F429762e7b9aDb",
]
P = 2**64 - 2**32 + 1


@pytest.mark.parametrize("text", EIP_55)
def test_every_spelling_is_one_address(text):
    data = bytes.fromhex(text[2:])
    (address,) = {Address(given) for given in (text, text.lower(), text.upper(), text[2:], data)}
    assert (str(address), bytes(address), address.checksummed()) == (text.lower(), data, text)
    assert Dictionary({address: 1}).root == Dictionary({text.lower(): 1}).root
    assert Tree("warg", {address: b"x"}).root == Tree("warg", {data: b"x"}).root


@pytest.mark.parametrize("given", [EIP_55[2].replace("aA", "AA"), EIP_55[1][:-1], bytes(19), 5])
def test_what_is_no_address(given):
    with pytest.raises(InvalidInput):
        Address(given)


def test_an_amounts_word_is_the_tagged_hash_of_its_limbs():
    numbers = [0, 1, P, 2**64, 2**255, 2**256 - 1]
    words = [
        Raw(poseidon.permute([n >> 32 * at & 0xFFFFFFFF for at in range(8)] + [256] * 4)[:4])
        for n in numbers
    ]
    for number, word in zip(numbers, words, strict=True):
        assert Dictionary({"a": Uint256(number)}).root == Dictionary({"a": word}).root
    assert amount_words([*map(Uint256, numbers)] * 500) == b"".join(map(bytes, words)) * 500


def test_amounts_work_as_numbers_and_never_wrap():
    assert Uint256("0x2ee") == Uint256("750") == 750
    assert sum([Uint256(2**200), Uint256(1)]) - 2**200 == 1
    assert 5 < Uint256(6) <= Uint256(6) < 2**300
    for fault in (lambda: Uint256(1) - 2, lambda: Uint256(2**256 - 1) + 1):
        with pytest.raises(InvalidInput, match="between 0 and"):
            fault()


@pytest.mark.parametrize(
    "given",
    [-1, 2**256, 1.0, "1.5", "1_0", "", None, "9" * 5000],
    ids=lambda given: repr(given)[:9],
)
def test_what_is_no_amount(given):
    with pytest.raises(InvalidInput):
        Uint256(given)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text("ae\u0301 \xa0\t\r\n\u200b\u200c\u200d\ufeff\ufe0f\u3164ی❤", max_size=6))
def test_cleaned_text_is_clean_and_clean_text_stays(text):
    assert text_fault(cleaned(text)) is None or is_damaged(text)
    assert (cleaned(text) == text) == (text_fault(text) is None)
