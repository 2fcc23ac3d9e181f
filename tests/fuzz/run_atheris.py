"""Coverage-guided fuzzing of the decoders: `make fuzz ARGS="--seconds 60 r1cs wtns"`.

Each target runs in a process of its own. Its corpus, and any input that breaks it, stay under
build/fuzz, so a later run carries on from there.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import atheris

TESTS = Path(__file__).resolve().parent.parent
OUTPUT = TESTS.parent / "build" / "fuzz"


def fuzz(name, fuzzed, seconds):
    corpus = OUTPUT / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, sample in enumerate(fuzzed.samples):
        (corpus / f"sample-{number}").write_bytes(sample)
        fuzzed.accepts(sample)
    limits = [f"-max_total_time={seconds}", "-timeout=20", "-rss_limit_mb=1024", "-verbosity=0"]
    options = [*limits, "-print_final_stats=1", f"-artifact_prefix={corpus}-"]
    atheris.Setup([sys.argv[0], str(corpus), *options], fuzzed.accepts)
    atheris.Fuzz()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", help="all of them by default")
    parser.add_argument("--seconds", type=int, default=30, help="for each target")
    arguments = parser.parse_args()
    sys.path.insert(0, str(TESTS))
    is_one = len(arguments.targets) == 1
    with atheris.instrument_imports(include=["zkdict"] if is_one else ["support"]):
        from support.decoders import MAKERS, SLOW_MAKERS, target
        from zkdict.field.base.switch import forced

        known = [*MAKERS, *SLOW_MAKERS]
        if unknown := set(arguments.targets) - set(known):
            parser.error(f"no target {min(unknown)}; there are {', '.join(known)}")
        if is_one:
            # Plain Python shows its coverage, and notices an index that a kernel would not.
            with forced(kernels=False):
                fuzz(arguments.targets[0], target(arguments.targets[0]), arguments.seconds)
    broken = []
    for name in arguments.targets or known:
        print(f"== {name}", flush=True)
        if subprocess.call([sys.executable, __file__, name, f"--seconds={arguments.seconds}"]):
            broken.append(name)
    sys.exit(f"faults in: {', '.join(broken)}" if broken else 0)


if __name__ == "__main__":
    main()
