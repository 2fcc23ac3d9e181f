"""From a table to a checked statement, through the command line. `make demo` runs this."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from importlib.util import find_spec
from pathlib import Path

TABLE = "customers.csv --key-column customer --int income --int debt --salts bank.salts"
HOLDER = "--input customers=mine.proof --input customer=C-1001"
CLAIM = "--root $ROOT --public customer=C-1001 --public loan="


def say(text):
    print(f"\n# {text}", flush=True)


def zkdict(command, status=0):
    """Show a command, run it, and stop the demo unless it ends with `status`."""
    print(f"$ zkdict {command}", flush=True)
    arguments = shlex.split(os.path.expandvars(command))
    done = subprocess.run(
        [sys.executable, "-m", "zkdict.cli", *arguments], capture_output=True, text=True
    )
    if done.returncode != status:
        sys.exit(f"{done.stderr}the command ended with {done.returncode}, not {status}")
    shown = (done.stderr if status else done.stdout).splitlines()[: 2 if status else 1]
    for line in shown:
        print(re.sub(r"\b([0-9a-f]{12})[0-9a-f]{52}\b", r"\1...", line), flush=True)
    return done.stdout.strip()


def story():
    say("A bank commits to its customers, and publishes only the root")
    print(Path("customers.csv").read_text(), end="")
    os.environ["ROOT"] = zkdict(f"commit {TABLE} --salt")

    say("It hands one customer the proof of their own row")
    zkdict(f"prove {TABLE} C-1001 --contents -o mine.proof")

    say("A lender's rule is a plain Python function, and compiles to a circuit")
    print(re.search(r"@provable.*?\n\n", Path("loan.py").read_text(), re.DOTALL)[0].strip())
    zkdict("circuit loan.py --format plonky2 -o loan")

    say("The customer can borrow 15,000, but not 20,000")
    zkdict(f"witness loan {HOLDER} --input loan=15000 -o loan.wtns")
    zkdict(f"witness loan {HOLDER} --input loan=20000 -o more.wtns", status=1)

    if find_spec("zkdict_prover"):
        say("The lender verifies a proof that states neither income nor debt")
        zkdict("snark prove loan loan.wtns -o loan.snark")
        verify = "snark verify loan loan.snark"
    else:
        say("Every constraint holds. After `make prover`, this step makes a proof to hand out")
        verify = "check loan loan.wtns"
    zkdict(f"{verify} {CLAIM}15000")

    say("It is no good for another claim")
    zkdict(f"{verify} {CLAIM}20000", status=1)


if __name__ == "__main__":
    here = Path(__file__).resolve().parent
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for name in "customers.csv", "loan.py":
            shutil.copy(here / name, name)
        story()
