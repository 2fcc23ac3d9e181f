import re
from xml.etree import ElementTree

import pytest

from zkdict.smt import Chain, Dictionary, Set, SumTree, Tree, export_proof, import_proof
from zkdict.smt.draw import draw

HOSTILE = ["<script>alert(1)</script>", '"]; evil [x="', "\x1b[2J\u202e", "a\\", "&lt;\n"]


def lines_marked(text, role):
    return [line for line in text.splitlines() if line.endswith(role)]


def test_a_tree_shows_its_shape():
    text = draw(Dictionary({0: "a", 1: "b", 3: "c"}), key=1)
    assert re.sub(" [0-9a-f]{8,}", "", text).splitlines() == [
        "pod2 dictionary of 3 entries",
        "root",
        "○  ← path",
        "├0─■ 0: 'a'  ← sibling",
        "└1─○  ← path",
        "   ├0─■ 1: 'b'  ← the key is present",
        "   └1─■ 3: 'c'  ← sibling",
    ]


def test_the_marked_siblings_are_the_proofs_and_the_rest_is_folded():
    held = Set(range(200))
    proof = held.prove(77)
    expected = {sibling[:8] for sibling in export_proof(proof)["siblings"]}
    for text in (draw(held, key=77), draw(proof)):
        assert {re.search("[0-9a-f]{8}", x)[0] for x in lines_marked(text, "sibling")} == expected
        assert len(text.splitlines()) <= 2 + 31
    text = draw(held, key=77)
    assert sum(map(int, re.findall(r"▲ \w+ (\d+) entries", text))) + text.count("■") == 200


def test_a_long_shared_prefix_is_one_node():
    text = draw(Set([1, 1 + 2**32]), key=1)
    assert "64 empty siblings" in text
    assert len(text.splitlines()) == 6


def test_paths_go_down_nested_containers_and_may_end_in_absence():
    held = Dictionary({"address": {"country": "FR"}, "age": 36})
    for subject, key in (
        (held, ("address", "country")),
        (held.prove(("address", "country")), None),
    ):
        (line,) = lines_marked(draw(subject, key=key), "present")
        assert "'country': 'FR'" in line
    assert len(lines_marked(draw(held, key=("address", "city")), "absent")) == 1


@pytest.mark.parametrize("key", HOSTILE)
def test_hostile_keys_stay_text(key):
    held = Dictionary({key: key, "plain": 1})
    assert draw(held, key=key).replace("\n", "").isprintable()
    svg = ElementTree.fromstring(draw(held, "svg", key=key))
    tags = {element.tag.partition("}")[2] for element in svg.iter()}
    assert tags == {"svg", "title", "rect", "g", "text", "path", "circle"}
    assert any(repr(key) in text for text in svg.itertext())
    outside_strings = re.sub(r'"(?:[^"\\\n]|\\.)*"', "", draw(held, "dot", key=key))
    assert not re.search('["<\\\\]|evil', outside_strings)


def test_salted_values_are_not_drawn():
    held = Dictionary({"name": "Secret"}, salted=True)
    for subject in (held, held.prove("name")):
        assert "'name': (salted)" in draw(subject)


def test_notebooks_show_trees_and_proofs():
    sums = SumTree("smst", {b"a": (b"x", 1), b"\xff": (b"y", 2)})
    tree = Tree("warg", {b"a": b"x", b"b": b"y"})
    subjects = [sums, sums.prove(b"a"), tree, tree.prove(b"c"), tree.prove_many([b"a", b"c"])]
    step = tree.delete(b"a")
    for subject in (*subjects, step, Chain((step,)), Dictionary()):
        assert ElementTree.fromstring(subject._repr_svg_()).tag.endswith("svg")
    assert "weight 2" in sums._repr_svg_()
    keyless = import_proof(export_proof(Dictionary({"a": 1}).prove("a")), "pod2")
    assert keyless._repr_svg_() is None
