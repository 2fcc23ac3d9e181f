"""The example circuits, and honest inputs for each."""

import json
import runpy
from functools import cache
from pathlib import Path

from zkdict.smt import Dictionary, Raw, Set, SumTree

EXAMPLES = Path(__file__).parents[2] / "examples"


@cache
def defined_in(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))


@cache
def example(name, form="r1cs"):
    circuit = defined_in(name)["circuit"]
    return (circuit() if callable(circuit) else circuit).compile(form)


def data(name):
    text = (EXAMPLES / name).read_text()
    return json.loads(text) if name.endswith(".json") else text.split()


INPUTS = {
    "registry": lambda: {
        "issuer": Dictionary(data("passports.json"), salted=True),
        "banned": Set(data("banned-countries.txt")),
        "passport_id": "SPECIMEN-7Q4K2M",
        "min_age": 18,
        "challenge": "door-4-0917",
    },
    "allow_list": lambda: {
        "members": Set(map(Raw, data("members.txt"))),
        "secret": "specimen-secret-3",
        "poll": "budget-2027",
        "vote": "yes",
    },
    "ledger": lambda: {"balances": data("balances.json"), "transfers": data("transfers.json")},
    "liabilities": lambda: {
        "accounts": SumTree(
            "poseidon-sum", {f"customer-{n}": (1, 100 * n) for n in range(10)}, salted=True
        ),
        "customer": "customer-7",
        "balance": 700,
        "reserves": 4500,
    },
}
