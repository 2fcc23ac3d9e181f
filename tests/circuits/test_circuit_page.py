"""The circuit page, and `zkdict show`."""

import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from support.shell import zkdict
from support.vectors import VECTORS
from zkdict.circuits import Circuit, Witness
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.draw import circuit_html, circuit_page

EXACT = "--text=exact"
HOSTILE = "<script>document.title='ran'</script><img src=x onerror=alert(1)>\"'&amp;"
SECRET = 271828182845
TAGS = {"html", "head", "meta", "title", "style", "body", "div", "p", "h1", "h2", "h3", "code"}
TAGS |= {"section", "b", "i", "span", "small", "pre", "table", "tbody", "tr", "th", "td"}
TAGS |= {"details", "summary"}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.pieces = set(), set(), []
        self.feed(re.sub("(?s)<style>.*?</style>", "", html, count=1))
        self.text = " ".join(" ".join(self.pieces).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.pieces.append(data)


def powers(form="r1cs", count=3):
    c = Circuit("powers")
    value = c.private("secret") + c.public("shift")
    for step in range(count):
        with c.scope("chain"), c.scope("step", step):
            value = value * value
    c.output("result", value)
    system = c.compile(form)
    return system, system.witness(secret=SECRET - 1, shift=4321)


def with_secret_changed(system, witness):
    values = witness.values.copy()
    values[compiled_of(system).constraints.private_inputs[0]] += 1
    return Witness(values)


@pytest.fixture
def hostile(tmp_path):
    """A saved circuit with markup in every name and source line, and a witness that fails it."""
    system, witness = powers()
    system.save(tmp_path / "c")
    with_secret_changed(system, witness).save(tmp_path / "bad.wtns")
    path = tmp_path / "c" / "circuit.layout.json"
    layout = json.loads(path.read_text())
    layout["name"] = f"</title>{HOSTILE}\x1b[2J\u202e"
    layout["sites"] = [[HOSTILE, HOSTILE, 1, HOSTILE, HOSTILE, HOSTILE] for _ in layout["sites"]]
    layout["wire_groups"] = [HOSTILE for _ in layout["wire_groups"]]
    path.write_text(json.dumps(layout))
    zkdict("show", tmp_path / "c", tmp_path / "bad.wtns", "-o", tmp_path / "page.html")
    return tmp_path / "page.html"


def assert_only_text(html):
    page = Page(html)
    assert page.tags <= TAGS and not page.attributes & {"src", "href", "onerror"}
    assert page.text.count(HOSTILE) > 4 and "\\x1b[2J\\u202e" in page.text


def test_costs_add_up_by_scope_and_numbered_scopes_fold():
    system, _ = powers(count=100)
    text = Page(circuit_page(system)).text
    rows = system.stats()["constraints"]
    assert f"{rows} constraints" in text and system.fingerprint in text
    assert f"chain 100 {100 / rows:.1%}" in text and "step[*] \u00d7 100 100" in text
    assert "step[2] 1 " in text and "36 more 36 " in text


@pytest.mark.parametrize("form", ["r1cs", "plonk", "plonky2"])
def test_failures_stand_in_their_scopes_and_keep_secrets(form):
    system, witness = powers(form)
    good = Page(circuit_page(system, witness)).text
    assert "satisfies every constraint" in good and "4321" in good and "failed" not in good
    bad = with_secret_changed(system, witness)
    html = circuit_page(system, bad)
    assert "does not satisfy" in html and "1 failed" in html and "test_circuit_page.py" in html
    private = set(bad.values[3:].tolist()) - set(bad.values[:3].tolist())
    assert not any(str(value) in html for value in private if value > 10**6)
    assert str(SECRET) in circuit_page(system, bad, show_private=True)


def test_a_failure_is_headed_by_its_scope():
    system, witness = powers()
    assert "<h3>chain/step[0]</h3>" in circuit_page(system, with_secret_changed(system, witness))


def test_a_page_stays_short_when_everything_fails():
    system, witness = powers(count=60)
    html = circuit_page(system, Witness([2] * len(witness)))
    assert html.count('class="failure"') == 40 and "constant 1" in html


def test_a_notebook_gets_a_fragment_with_scoped_styles():
    system, _ = powers()
    assert system._repr_html_() == circuit_html(system)
    style, rest = circuit_html(system).removeprefix("<style>").split("</style>")
    selectors = [s for rule in re.findall(r"([^{}]+)\{", style) for s in rule.split(",")]
    assert all(".zkdict" in selector for selector in selectors) and "<body" not in rest


def test_hostile_names_stay_text(hostile):
    assert_only_text(hostile.read_text(encoding="utf-8"))


def test_names_from_a_sym_file_stay_text(tmp_path):
    for suffix in ("r1cs", "wtns"):
        shutil.copy(VECTORS / "circom" / f"tiny.{suffix}", tmp_path)
    (tmp_path / "tiny.sym").write_text(f"3,3,1,main.{HOSTILE}\n")
    page = Page(zkdict("show", tmp_path / "tiny.r1cs", "--witness", tmp_path / "tiny.wtns").stdout)
    assert page.tags <= TAGS and f"{HOSTILE} input element 3 7" in page.text


@pytest.mark.peers
def test_chromium_shows_hostile_names_as_text(hostile, tmp_path):
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    assert browser, "this test needs Chromium on the PATH"
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    command = [browser, "--headless", "--no-first-run", *(f"--disable-{part}" for part in quiet)]
    command += [f"--user-data-dir={tmp_path / 'profile'}", "--window-size=1100,1400"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    command += ["--dump-dom", f"--screenshot={tmp_path / 'page.png'}", hostile.as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=180).stdout.decode()
    assert_only_text(dom)
    assert "<title>ran</title>" not in dom
    assert (tmp_path / "page.png").stat().st_size > 20_000


@pytest.fixture
def data(tmp_path):
    path = tmp_path / "data.json"
    path.write_text(json.dumps({"holder": {"age": 36}, HOSTILE: 1, "\x1b[31mred": 2}))
    return path


def test_show_marks_a_path_in_data_and_in_a_proof(data, tmp_path):
    root = zkdict("commit", data, EXACT).stdout.strip()
    picture = zkdict("show", data, EXACT, "holder", "age").stdout
    assert root in picture and "36" in picture and "sibling" in picture and "\x1b" not in picture
    assert zkdict("show", data, EXACT, "--key", "holder", "--key", "age").stdout == picture
    assert (
        json.loads(zkdict("show", data, EXACT, "holder", "age", "--json").stdout)["picture"]
        == picture
    )
    zkdict("prove", data, EXACT, "nobody", "-o", tmp_path / "proof")
    assert "absence" in zkdict("show", tmp_path / "proof").stdout


def test_show_takes_the_format_from_the_name(data, tmp_path):
    for name in ("tree.SVG", "tree.dot"):
        zkdict("show", data, EXACT, "-o", tmp_path / name)
    svg = ElementTree.parse(tmp_path / "tree.SVG").getroot()
    assert svg.tag.endswith("svg") and not any(e.tag.endswith("script") for e in svg.iter())
    assert (tmp_path / "tree.dot").read_text(encoding="utf-8").startswith("digraph")


def test_show_refuses_what_does_not_fit(data, tmp_path):
    powers()[0].save(tmp_path / "c")
    before = data.read_bytes()
    assert "for circuits" in zkdict("show", data, "--format", "html", status=2).stderr
    assert "html" in zkdict("show", tmp_path / "c", "--format", "svg", status=2).stderr
    assert "an input" in zkdict("show", data, "-o", data, status=2).stderr
    foreign = VECTORS / "circom" / "tiny.wtns"
    assert "another circuit" in zkdict("show", tmp_path / "c", foreign, status=2).stderr
    assert data.read_bytes() == before


def test_a_circuit_displays_before_it_is_compiled():
    c = Circuit("unfinished")
    c.require(c.public_int("height") > 0)
    assert "height" in c._repr_html_()
    assert repr(c) == "<Circuit 'unfinished'>"
