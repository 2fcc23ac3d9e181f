"""examples/age_check.py: what its circuit refuses, and its story with real proofs."""

import shutil
import subprocess
import sys
from datetime import date
from types import SimpleNamespace

import pytest

from support.examples import EXAMPLES, defined_in
from support.statements import holds, refusal
from zkdict.circuits import Unsatisfied, check
from zkdict.circuits.testing import forge
from zkdict.smt import InvalidProof, Set

pytestmark = pytest.mark.usefixtures("kernels")

EXAMPLE = SimpleNamespace(**defined_in("age_check"))
TODAY = date(2027, 3, 1)
SCHEMES = ["pod2", "iden3"]


@pytest.fixture(scope="module", params=[pytest.param("pod2", marks=pytest.mark.slow), "iden3"])
def town(request, tmp_path_factory):
    """The inputs that each holder would prove from, after two revocations that they followed."""
    scheme, folder = request.param, tmp_path_factory.mktemp("town")
    issuer, other = (EXAMPLE.Issuer(folder / name, scheme) for name in ("issuer", "other"))
    verifier = EXAMPLE.Verifier(folder / "verifier", scheme)
    issuer.start()
    other.start()
    holders, serials = {}, {}
    for name, born, source in [
        ("adult", 19900412, issuer),
        ("just_18", 20090301, issuer),
        ("young", 20090302, issuer),
        ("revoked", 19900412, issuer),
        ("foreign", 19900412, other),
    ]:
        holders[name] = EXAMPLE.Holder(folder / name, scheme)
        serials[name] = EXAMPLE.enrol(source, holders[name], name, born)
    issuer.revoke(serials["revoked"])
    issuer.revoke(1000)
    inputs = {}
    for name, holder in holders.items():
        EXAMPLE.meet(issuer, holder, verifier, TODAY)
        inputs[name] = holder.inputs() | {"challenge": "door-4"}
    system = EXAMPLE.compiled(scheme)
    return SimpleNamespace(**inputs, system=system, scheme=scheme, issuer=issuer, holders=holders)


def test_two_holders_show_the_same_public_values(town):
    shown = holds(town.system, **town.adult)
    assert shown == holds(town.system, **town.just_18)
    assert set(shown) == {"issuer", "revoked", "born_by", "challenge"}


@pytest.mark.parametrize(
    ("holder", "changed", "line"),
    [
        ("adult", {"secret": "lent"}, '"secret"'),
        ("young", {}, '"born_by"'),
        ("revoked", {}, "~revoked"),
        ("foreign", {}, "c.signed"),
    ],
)
def test_the_constraints_refuse_a_false_showing_at_its_line(town, holder, changed, line):
    inputs = getattr(town, holder) | changed
    assert line in refusal(town.system, **inputs).site.text
    broken = forge(town.system, inputs, {}).failures
    assert broken and all(line in failure.site.text for failure in broken)


@pytest.mark.parametrize("stale", ["challenge", "revoked"])
def test_a_showing_answers_one_challenge_and_one_list(town, stale):
    changed = {"challenge": "door-5", "revoked": Set(scheme=town.scheme)}[stale]
    witness = town.system.witness(**town.adult | {stale: changed})
    claim = {name: town.adult[name] for name in ("issuer", "revoked", "born_by", "challenge")}
    with pytest.raises(Unsatisfied, match=f"{stale} = "):
        check(town.system, witness, public=claim)


def test_a_holder_follows_only_steps_that_reach_the_published_root(town, tmp_path):
    holder = EXAMPLE.Holder(tmp_path / "holder", town.scheme)
    shutil.copytree(town.holders["adult"].folder, holder.folder, dirs_exist_ok=True)
    holder.write("bulletin.json", holder.read("bulletin.json") | {"revoked": "00" * 32})
    before = holder.read("standing.json")
    with pytest.raises(InvalidProof):
        holder.catch_up()
    assert holder.read("standing.json") == before


@pytest.mark.prover
@pytest.mark.peers
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_story_runs_from_the_command_line(scheme, tmp_path):
    command = [sys.executable, EXAMPLES / "age_check.py", "--scheme", scheme, "--folder", "town"]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert "The verifier accepts" in printed and printed.count(" is refused: ") == 4
    files = {path.name for path in (tmp_path / "town" / "verifier").iterdir()}
    # With a circuit or a proving key of its own making, it could learn what is private.
    assert files == {"bulletin.json", "request.json", "showing.snark", "verifying.key"}
