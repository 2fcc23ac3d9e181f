"""What is too large is refused before the work starts."""

import subprocess
import sys

import pytest

from zkdict.circuits import gadgets
from zkdict.circuits.forms import lowering
from zkdict.circuits.snark.memory import require_memory
from zkdict.field import InvalidInput

MIB = 1 << 20


@pytest.mark.parametrize(
    ("form", "options", "limit", "count"),
    [
        ("r1cs", {"depth": 4}, "MAX_ROWS", "constraints"),
        ("plonk", {"depth": 4}, "MAX_ROWS", "constraints"),
        ("plonky2", {"scheme": "hemera-2"}, "MAX_WIRES", "wires"),
    ],
)
def test_a_circuit_past_the_limit_is_not_lowered(form, options, limit, count, monkeypatch):
    circuit = gadgets.ready_made("absence", **options)
    size, name = circuit.compile(form).stats()[count], f"zkdict.circuits.forms.{form}.lowering"
    monkeypatch.setattr(f"{name}.{limit}", size)
    circuit.compile(form)
    monkeypatch.setattr(f"{name}.{limit}", size * 9 // 10)
    monkeypatch.delattr(lowering, "ProgramWriter")
    with pytest.raises(InvalidInput, match="more than the limit"):
        circuit.compile(form)


@pytest.mark.skipif(sys.platform == "win32", reason="no cgroups")
@pytest.mark.parametrize(
    ("line", "folder", "limit", "held"),
    [
        ("0::/jobs/mine", "jobs", "memory.max", "anon"),
        ("0::/", "", "memory.max", "anon"),
        ("4:memory:/elsewhere", "memory", "memory.limit_in_bytes", "total_rss"),
    ],
)
def test_a_containers_limit_counts(line, folder, limit, held, tmp_path):
    group = tmp_path / "sys/fs/cgroup" / folder
    for made in (group, tmp_path / "proc/self"):
        made.mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(f"{line}\n")
    (group / limit).write_text(f"{700 * MIB}\n")
    (group / "memory.stat").write_text(f"file {600 * MIB}\n{held} {200 * MIB}\n")
    require_memory("a job", 150 * MIB, 2, tmp_path)
    with pytest.raises(InvalidInput, match=r"cgroup.* leaves 500 MiB"):
        require_memory("a job", 590 * MIB, 2, tmp_path)


@pytest.mark.prover
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set against /proc")
def test_a_blinded_proof_under_a_cap_is_refused_and_does_not_abort():
    script = """
import resource
from zkdict.circuits import Circuit, snark
c = Circuit()
c.output("y", c.private("x"))
system = c.compile("plonky2")
witness, prover = system.witness(x=1), snark.Prover
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (150 << 20),) * 2)
prover(system).prove(witness)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 1 and "`ulimit -v` leaves" in done.stderr
