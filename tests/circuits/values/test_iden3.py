"""What is particular to values that are one BN254 element each."""

import pytest

from support.statements import holds, refusal
from zkdict.circuits import Circuit, check, gadgets, load_circuit, provable
from zkdict.circuits.audit import audit
from zkdict.circuits.values.listing.builtins import BUILTINS
from zkdict.field import InvalidInput, bn254
from zkdict.field.bn254 import P
from zkdict.field.definitions.bn254_plain import poseidon
from zkdict.smt import Address, Dictionary, Raw, SumTree, Uint256

ANN, NOBODY = Address("0x" + "ab" * 20), Address(bytes(20))
ONES = 2**64 - 1
"""As four Goldilocks limbs this element would be refused."""


def circuit():
    return Circuit(scheme="iden3")


def native(data, **options):
    return Dictionary(data, scheme="iden3", **options)


def test_each_public_input_and_output_is_one_element(tmp_path):
    c = circuit()
    given = {"i": c.public_int("i"), "w": c.public_weight("w"), "b": c.public_bool("b")}
    given |= {
        kind.__name__: c.public_value(kind.__name__, type=kind) for kind in (Address, Uint256)
    }
    for name, value in given.items():
        c.reveal(f"{name}_again", value)
    c.compile().save(tmp_path)
    system = load_circuit(tmp_path)
    inputs = {"i": -1, "w": ONES, "b": True, "Address": ANN, "Uint256": Uint256(P - 1)}
    witness = system.witness(**inputs)
    assert list(witness.values[1:11]) == [P - 1, ONES, 1, int("ab" * 20, 16), P - 1] * 2
    shown = check(system, witness)
    for name, value in inputs.items():
        assert [(type(x), x) for x in (shown[name], shown[f"{name}_again"])] == [
            (type(value), value)
        ] * 2


def test_an_int_keeps_its_64_bits():
    c = circuit()
    c.reveal("less", c.private_value("x") < 18)
    c.public_value("typed", type=int)
    system = c.compile()
    for x in (-(2**63), -1, 0, 17, 18, 2**63 - 1):
        assert holds(system, x=x, typed=x) == {"less": x < 18, "typed": x}
    for x in ("17", 2**63, P - 2**63 - 1, ANN, {1: 2}):
        assert refusal(system, x=x, typed=0).label == "int-range"
    with pytest.raises(InvalidInput, match=r"2\^63 - 1"):
        system.witness(x=0, typed=P - 1)


def test_an_entry_is_an_amount_unless_it_is_a_negative_int():
    c = circuit()
    d = c.dictionary("d", depth=1)
    d[0] += Uint256(1)
    c.reveal("new", d)
    system = c.compile()
    for held in (0, 5, Uint256(5), 2**200, Uint256(P - 2**63 - 1)):
        assert holds(system, d={0: held})["new"] == native({0: int(held) + 1}).root
    for held in (-1, -(2**63)):
        assert refusal(system, d={0: held}).label == "uint256-from-int"


def test_an_amounts_split_is_cited_at_the_line_that_needs_it():
    c = circuit()
    c.require(c.private_value("wide", type=Uint256) > 5)
    assert {line.file for line in c.compile().source} == {"test_iden3.py"}


def test_an_int_and_its_amount_are_equal_as_in_python():
    c = circuit()
    d, x = c.dictionary("d", depth=1), c.private_value("x")
    for name, other in {"entry": d[1], "input": x, "int": 5, "amount": Uint256(5)}.items():
        c.reveal(name, d[0] == other)
    system = c.compile()
    for first, second in [(5, Uint256(5)), (Uint256(5), 5), (Uint256(6), 5)]:
        shown = holds(system, d={0: first, 1: second}, x=second)
        assert {shown[name] for name in ("entry", "input", "int", "amount")} == {first == second}


def test_values_of_known_types_that_share_an_element_differ():
    c = circuit()
    n, who = c.private_int("n"), c.private_value("who", type=Address)
    wide, d = c.private_value("wide", type=Uint256), c.dictionary("d", depth=1, private=True)
    pairs = [(n, who), (n, d), (who, d), (n, {}), (n, NOBODY), (n - 1, P - 1), (n - 1, wide)]
    for at, (first, second) in enumerate(pairs):
        c.reveal(f"same{at}", first == second)
    shown = holds(c.compile(), n=0, who=NOBODY, wide=Uint256(P - 1), d={})
    assert list(shown.values()) == [False] * len(pairs)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("d.get(1, 0) == who", "different kinds"),
        ("d.get(1, {}) == 0", "different kinds"),
        ("c.value({1: 0}) == {1: {}}", "different kinds"),
        ("who == c.private_value('text', type=str)", "Address and its text"),
        ("d.contains(str(ANN))", r"Address\(text\)"),
        ("who == str(ANN)", r"Address\(text\)"),
        ("d[1] >= 10**20", "use Uint256"),
        ("d.get(1, 'none') >= Uint256(9)", "pass for a number"),
        ("d.get(1, 'none').as_uint256()", "pass for a number"),
        ("d.get(1, {}) < 5", "pass for a number"),
        ("d.get(1, NOBODY) + 1", "pass for a number"),
        ("c.require(~d.get(1, []))", "pass for a number"),
        ("total(c.value(['none']), Uint256(0))", "pass for a number"),
        ("c.dictionary('e', fields=[-1, P - 1])", "have one word"),
        ("c.private_record('e', {-1: int, P - 1: int})", "have one word"),
        ("c.value({0: 1, NOBODY: 2})", "have one word"),
        ("who + 1", "this is an address"),
        ("c.value(P)", "an int must"),
        ("d.contains(Uint256(P))", "prime"),
        ("c.value([c.private('x')])", "word or an array"),
        ("c.value(Dictionary({1: 2}))", "cannot go inside"),
        ("c.value(SumTree('poseidon-sum'))", "cannot go inside"),
        ("c.sum_tree('s')", 'scheme="pod2"'),
        ("gadgets.path(c, scheme='hemera-8')", "over bn254"),
        ("gadgets.path(Circuit(), scheme='iden3')", "over goldilocks"),
        ("c.dictionary('e', depth=255)[who]", "at most 254"),
        ("c.compile('plonk')", "plonk"),
    ],
)
def test_what_has_no_one_meaning_is_refused_while_building(line, advice):
    c = circuit()
    names = {"d": c.dictionary("d", depth=1), "who": c.private_value("who", type=Address)}
    with pytest.raises(InvalidInput, match=advice):
        eval(line, globals() | {"SumTree": SumTree, "total": BUILTINS[sum], "c": c}, names)


def test_text_is_not_the_amount_of_its_element():
    c = circuit()
    text, wide = c.public_value("text", type=str), c.private_value("wide", type=Uint256)
    c.reveal("same", text == wide)
    c.reveal("word", text.word[0])
    system = c.compile()
    element = holds(system, text="abc", wide=Uint256(0))["word"]
    assert holds(system, text="abc", wide=Uint256(element))["same"] is False
    with pytest.raises(InvalidInput, match="only numbers are amounts"):
        provable(lambda: min(wide, text))()


def test_an_amount_in_a_branch_not_taken_needs_no_element():
    @provable
    def share(wide, n, other):
        return wide // n if n > 0 else other

    c = circuit()
    inputs = c.private_value("wide", type=Uint256), c.private_int("n"), c.private_value("other")
    c.reveal("share", share(*inputs))
    system = c.compile()
    for n, expected in {-1: 4, 2: 3}.items():
        assert holds(system, wide=Uint256(7), n=n, other=4) == {"share": expected}


def test_text_that_spells_an_address_is_not_absent_in_its_place():
    c = circuit()
    c.require(~c.set("banned", depth=1).contains(c.public_value("who")))
    system = c.compile()
    assert refusal(system, banned={ANN}, who=ANN).label == "require"
    with pytest.raises(InvalidInput, match=r"Address\(text\)"):
        system.witness(banned={ANN}, who=str(ANN))


@pytest.mark.parametrize("salted", [False, True])
def test_any_element_is_a_key_a_value_or_a_salt(salted):
    c = circuit()
    d, key = c.dictionary("d", depth=3, salted=salted), c.private_value("key")
    c.reveal("read", d[key])
    c.reveal("constant", d[2**100 + 2])
    c.reveal("literal", c.value({ONES: ONES, 2**200: 1})[key])
    salts = {"salts": {Raw([key]).hex(): Raw([ONES]).hex() for key in (ONES, 2**100 + 2)}}
    data = native({ONES: ONES, 2**100 + 2: P - 2**64}, **salts if salted else {})
    shown = holds(c.compile(), d=data, key=Raw([ONES]))
    assert [shown[name] for name in ("read", "constant", "literal")] == [ONES, P - 2**64, ONES]


def test_a_path_may_take_every_bit_of_a_key():
    system, tree = gadgets.ready_made("absence", scheme="iden3", depth=254).compile(), {1: 1}
    holds(system, root=tree | {1 + 2**253: 2}, key=1 + 2**252)


@pytest.mark.parametrize("count", [1, 2, 16, 17, 32])
def test_hash_values_is_poseidon_under_a_tag_with_the_count(count):
    values, tag = [-1, *range(1, count)], 4 + 256 * count
    digest, rest = poseidon([P - 1, *values[1:16]], tag), values[16:]
    while rest:
        digest, rest = poseidon([digest, *rest[:15]], tag), rest[15:]
    assert gadgets.hash_values(*values, scheme="iden3") == Raw([digest])


def test_hash_of_is_circomlibs_poseidon():
    c = circuit()
    c.reveal("hash", c.hash_of(c.private_int("a"), 2))
    assert (
        holds(c.compile(), a=1)["hash"]
        == gadgets.hash_of(1, 2, scheme="iden3")
        == Raw([bn254.poseidon([1, 2])])
    )


def test_private_lists_hold_one_element_for_each_item():
    c = circuit()
    row = c.private_list(
        "rows", {"to": Address, "wei": Uint256, "n": int, "any": None}, capacity=2
    )[-1]
    c.reveal("row", row)
    c.reveal("total", row["wei"] + row["n"])
    last = {"to": ANN, "wei": Uint256(10**30), "n": -4, "any": "text"}
    shown = holds(c.compile(), rows=[last])
    assert shown == {"row": native(last).root, "total": 10**30 - 4}


def test_reads_writes_quotients_and_amounts_are_determined():
    c = circuit()
    d, key = c.dictionary("d", depth=2), c.private_value("key")
    d[key] = d.get(key, 0).as_uint256() + c.private_int("n") // 7
    c.reveal("new", d)
    assert audit(c.compile()).verdict == "determined"
