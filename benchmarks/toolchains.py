"""Building the peers from their published packages, and running them."""

import json
import math
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from benchmarks.measure import BUILD, Timer, require_equal, run
from benchmarks.rows import Row
from zkdict.field.definitions.poseidon_constants import ROUND_CONSTANTS

SOURCES = Path(__file__).parent / "peers"
CIRCOM_FOLDER = BUILD / "circom"
AVX2_PROCESSOR = "x86-64-v3"


@dataclass(frozen=True)
class Peer:
    """Another project's program. It answers with JSON: its own time, and what it computed."""

    name: str
    command: Sequence[object] = ()
    missing: str = ""
    """The toolchain that was not found, if any."""

    def timer(self, *arguments: object, result: str | None = None, per: int = 1) -> Timer:
        def time_once() -> float:
            if self.missing:
                return math.inf
            reply = json.loads(run(*self.command, *arguments))
            if result is not None:
                require_equal(result, reply["result"], self.name)
            return float(reply["seconds"]) / per

        return time_once

    def row(
        self, section: str, work: str, ours: float, theirs: float, limit: float | None = None
    ) -> Row:
        row = Row(section, work, "s", ours, self.name, theirs, limit, peer=True)
        return replace(row, theirs=None, skipped=f"no {self.missing}") if self.missing else row

    def yardstick(self, section: str, work: str, ours: float, each: float, allowed: int) -> Row:
        """A row for work that the peer does not do, measured in its permutations."""
        row = self.row(section, work, ours, each, allowed)
        return replace(row, against=f"one {self.name} permutation", peer=False)


def _peer(name: str, tools: Sequence[str], build: Callable[[], Sequence[object]]) -> Peer:
    for tool in tools:
        if not shutil.which(tool):
            return Peer(name, missing=tool)
    return Peer(name, build())


@cache
def _cargo_build(crate: str, processor: str) -> Path:
    target = BUILD / f"cargo-{processor}"
    # plonky2 uses nightly features, which RUSTC_BOOTSTRAP lets a stable compiler accept.
    env = {"RUSTFLAGS": f"-C target-cpu={processor}", "RUSTC_BOOTSTRAP": "1"}
    options = "--release", "--locked", "--target-dir", target
    run("cargo", "build", *options, cwd=SOURCES / crate, env=env)
    return target / "release" / crate


def plonky2(processor: str = "native") -> Peer:
    return _peer("plonky2 1.1", ["cargo"], lambda: [_cargo_build("poseidon", processor)])


def plonky3(processor: str = "native") -> Peer:
    return replace(plonky2(processor), name="Plonky3 0.8, packed")


def warg() -> Peer:
    return _peer("warg-transparency 0.10", ["cargo"], lambda: [_cargo_build("warg", "native")])


def nomt() -> Peer:
    return _peer("NOMT 1.0.5", ["cargo"], lambda: [_cargo_build("nomt", "native")])


def pokt() -> Peer:
    return _peer("POKT smt 0.10", ["go"], lambda: [_go_build("pokt")])


def iden3_crypto() -> Peer:
    return _peer("go-iden3-crypto 0.0.17", ["go"], lambda: [_go_build("iden3-crypto")])


def merkletree_sql() -> Peer:
    return _peer("go-merkletree-sql 2.0", ["go"], lambda: [_go_build("merkletree-sql")])


def light_poseidon() -> Peer:
    return _peer(
        "light-poseidon 0.5", ["cargo"], lambda: [_cargo_build("light-poseidon", "native")]
    )


def _go_build(module: str) -> Path:
    run("go", "build", "-o", BUILD / module, ".", cwd=SOURCES / module, env=_go_level())
    return BUILD / module


def _go_level() -> dict[str, str]:
    """Go has no "native" setting, only levels of x86-64."""
    features = processor_features()
    return {"GOAMD64": "v4" if "avx512vl" in features else "v3" if "avx2" in features else "v1"}


def processor_features() -> set[str]:
    from llvmlite.binding import get_host_cpu_features

    return {name for name, present in get_host_cpu_features().items() if present}


def circom() -> Peer:
    """Its command is the compiler, which must run in `CIRCOM_FOLDER`."""

    def build() -> list[Path]:
        shutil.copytree(SOURCES / "circom", CIRCOM_FOLDER, dirs_exist_ok=True)
        (CIRCOM_FOLDER / "constants.circom").write_text(
            "pragma circom 2.2.0;\n"
            f"function roundConstants() {{ return {json.dumps(ROUND_CONSTANTS)}; }}\n"
        )
        compiler = CIRCOM_FOLDER / "node_modules" / ".bin" / "circom2"
        if not compiler.exists():
            run("npm", "install", "--no-audit", "--no-fund", cwd=CIRCOM_FOLDER)
        return [compiler]

    return _peer("circom 2.2.3 `--O2`", ["node", "npm"], build)


def snarkjs() -> Peer:
    def build() -> list[object]:
        folder = shutil.copytree(SOURCES / "snarkjs", BUILD / "snarkjs", dirs_exist_ok=True)
        if not (folder / "node_modules" / "snarkjs").exists():
            run("npm", "install", "--no-audit", "--no-fund", cwd=folder)
        return ["node", folder / "prove.cjs"]

    return _peer("snarkjs 0.7.6", ["node", "npm"], build)
