"""The main job, end to end, through the installed command line. `make demo` runs this."""

import json
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from zkdict.circuits import Witness, load_witness
from zkdict.field import P

ENTRIES = 1_000_000


def heading(text):
    print(f"\n# {text}", flush=True)


def zkdict(folder, command, status=0):
    """Show a command, run it, and stop the demo unless it ends with `status`."""
    print(f"$ zkdict {command}", flush=True)
    done = subprocess.run(
        [sys.executable, "-m", "zkdict.cli", *shlex.split(command)],
        cwd=folder,
        stdout=subprocess.PIPE,
        text=True,
        check=False,
    )
    print(done.stdout, end="", flush=True)
    if done.returncode != status:
        sys.exit(f"the command ended with {done.returncode}, not {status}")
    return done.stdout.strip()


def run(folder):
    heading("Commit to a file, prove one field, and verify it")
    shutil.copy(Path(__file__).with_name("passport.json"), folder)
    root = zkdict(folder, "commit passport.json")
    zkdict(folder, "prove passport.json age -o age.proof")
    zkdict(folder, f"verify age.proof --root {root} --key age --value 36")

    heading("A false claim is refused")
    zkdict(folder, f"verify age.proof --root {root} --key age --value 21", status=1)

    for form in ("r1cs", "plonk"):
        heading(f"The same statement as a circuit, in the {form} form")
        zkdict(folder, f"circuit membership --depth 32 --format {form} -o {form}")
        zkdict(folder, f"witness {form} age.proof -o {form}.wtns")
        zkdict(folder, f"check {form} {form}.wtns --root {root} --public key=age --public value=36")

    heading("A witness with one wire changed is refused")
    values = load_witness(folder / "r1cs.wtns").values.tolist()
    values[len(values) // 2] = (values[len(values) // 2] + 1) % P
    Witness(values).save(folder / "tampered.wtns")
    zkdict(folder, "check r1cs tampered.wtns", status=1)

    heading(f"{ENTRIES:,} entries, on the vector kernel (which the first run compiles)")
    (folder / "large.json").write_text(json.dumps({f"key-{n}": n for n in range(ENTRIES)}))
    start = time.perf_counter()
    zkdict(folder, "commit large.json")
    print(f"{time.perf_counter() - start:.1f} s, start-up and reading the file included")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        run(Path(scratch))
