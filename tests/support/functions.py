"""Running one function as plain Python and as a circuit, and comparing the two."""

import linecache
from copy import deepcopy
from itertools import count

from zkdict.circuits import Circuit, check
from zkdict.circuits.testing import forge
from zkdict.smt import Array, Dictionary, Set

_FILES = count()
_NATIVE = {dict: Dictionary, list: Array, set: Set}
RAISED = (LookupError, ArithmeticError, AssertionError, ValueError)


def loaded(source, **names):
    """The names that a source defines, run the way a notebook runs a cell."""
    path = f"<cell {next(_FILES)}>"
    linecache.cache[path] = len(source), None, source.splitlines(keepends=True), path
    exec(compile(source, path, "exec"), names)
    return names


def native(value, scheme="pod2"):
    return _NATIVE[type(value)](value, scheme=scheme) if type(value) in _NATIVE else value


def declared(c, name, sample):
    if type(sample) is dict:
        return c.dictionary(name, depth=8)
    if type(sample) is set:
        return c.set(name, depth=8)
    if type(sample) is list:
        return c.array(name, capacity=4)
    return c.private_value(name, type=type(sample))


def built(function, sample, scheme="pod2", **declarations):
    c = Circuit(scheme=scheme)
    inputs = {
        name: declarations[name](c) if name in declarations else declared(c, name, value)
        for name, value in sample.items()
    }
    for name, value in _shown(function(**inputs), inputs, sample).items():
        c.reveal(name, value)
    return c


def _shown(result, arguments, sample):
    parts = result if type(result) is tuple else () if result is None else (result,)
    shown = {f"result{at}": part for at, part in enumerate(parts)}
    return shown | {f"{k}_after": arguments[k] for k in sample if type(sample[k]) in _NATIVE}


def outcome(function, case):
    """What Python gives, with the containers as it leaves them, or None where it raises."""
    arguments = deepcopy(case)
    try:
        return _shown(function(**arguments), arguments, case)
    except RAISED:
        return None


def agrees(function, systems, case, scheme="pod2"):
    """Assert that the circuits give what Python gives, and return whether that is a result."""
    expected = outcome(function.__wrapped__, case)
    assert outcome(function, case) == expected, case
    inputs = {name: native(value, scheme) for name, value in case.items()}
    for system in systems:
        if expected is None:
            assert forge(system, inputs, {}).failures, case
        else:
            public = {name: native(value, scheme) for name, value in expected.items()}
            public |= {name: x for name, x in inputs.items() if type(case[name]) in _NATIVE}
            check(system, system.witness(**inputs), public=public)
    return expected is not None
