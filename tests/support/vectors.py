"""The upstream vectors, parsed once."""

import json
from functools import cache
from pathlib import Path

TESTS = Path(__file__).parent.parent
REPOSITORY = TESTS.parent
VECTORS = TESTS / "vectors"
SAMPLES = TESTS / "samples"


@cache
def vectors(name):
    return json.loads((VECTORS / f"{name}.json").read_text(encoding="utf-8"))
