"""The public surface is what `samples/interface.txt` lists: nothing may go, or come unlisted.

After a deliberate addition, `python tests/test_interface.py` adds its lines to the list.
"""

import dataclasses
import inspect
import re
from importlib import import_module
from pathlib import Path
from types import ModuleType

import click

from zkdict.circuits.values import containers, faces, keyed
from zkdict.cli.app import COMMANDS, program
from zkdict.smt.proofs import Change
from zkdict.smt.verifying.closest import ClosestLeaf

LISTED = Path(__file__).parent / "samples" / "interface.txt"
DOCS = Path(__file__).parent.parent / "docs"
MODULES = ["field", "smt", "smt.store", "smt.draw", "circuits", "circuits.draw"]

# Users meet these only as results, so no module exports them.
RESULTS = [
    containers.ArrayWires,
    containers.DictionaryWires,
    containers.Entry,
    faces.Bool,
    faces.Root,
    faces.Uint256Wires,
    keyed.SetWires,
    containers.SumTreeWires,
    Change,
    ClosestLeaf,
]
CONSTRUCTED = {
    "Address", "Array", "Chain", "Circuit", "Dictionary", "Partial", "Prover", "Raw", "Set",
    "SumTree", "Tree", "Uint256", "Witness",
}  # fmt: skip
# The other fields of these records hold the library's own encodings.
RECORD_FIELDS = {
    "Proof": {"scheme", "present"},
    "MultiProof": {"scheme", "deletable"},
    "Transition": {"op", "proof"},
    "Failure": {"kind", "row", "message", "place"},
}


def exported(module):
    for name in module.__all__:
        value = getattr(module, name)
        yield f"{module.__name__}.{name}", value
        if isinstance(value, ModuleType):
            yield from exported(value)


def public_names():
    for name in MODULES:
        yield from exported(import_module(f"zkdict.{name}"))


def members(cls):
    """Methods and properties with their definitions, and fields with None."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("zkdict.")]
    found = {name: inspect.getattr_static(cls, name) for base in own for name in vars(base)}
    fields = set(getattr(cls, "_fields", ()))
    if dataclasses.is_dataclass(cls):
        fields = {field.name for field in dataclasses.fields(cls)}
    for base in own:
        if inspect.isfunction(start := vars(base).get("__init__")) and not fields:
            found |= dict.fromkeys(re.findall(r"self\.(\w+) =", inspect.getsource(start)))
    found = {name: found[name] for name in found.keys() - fields}
    found |= dict.fromkeys(RECORD_FIELDS.get(cls.__name__, fields))
    return {name: value for name, value in found.items() if not name.startswith("_")}


def parameter_lines(name, function):
    """A line for each parameter, so that a new option leaves the other lines as they are."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(parameters):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else position
        shown = re.sub("<object .*>", "...", str(parameter.replace(annotation=parameter.empty)))
        yield f"{name}({shown}) {place}"


def library_lines():
    for name, value in [*public_names(), *((cls.__name__, cls) for cls in RESULTS)]:
        yield name
        if inspect.isclass(value):
            if value.__name__ in CONSTRUCTED:
                yield from parameter_lines(value.__name__, value)
            for member, definition in members(value).items():
                yield f"{value.__name__}.{member}"
                if inspect.isfunction(definition) or isinstance(definition, classmethod):
                    method = getattr(value, member)
                    yield from parameter_lines(f"{value.__name__}.{member}", method)
        elif callable(value):
            yield from parameter_lines(name, value)


def commands(command=program, name="zkdict"):
    yield name, command
    if isinstance(command, click.Group):
        for inner in command.list_commands(None):
            yield from commands(command.get_command(None, inner), f"{name} {inner}")


def flags(command):
    options = [option for option in command.params if isinstance(option, click.Option)]
    return [flag for option in options for flag in (*option.opts, *option.secondary_opts)]


def surface():
    lines = set(library_lines())
    for name, command in commands():
        lines |= {name, *(f"{name} {flag}" for flag in flags(command))}
    return lines


def listed():
    return set(LISTED.read_text(encoding="utf-8").splitlines())


def test_nothing_public_has_gone():
    assert sorted(listed() - surface()) == []


def test_nothing_public_is_unlisted():
    assert sorted(surface() - listed()) == []


def test_every_public_name_has_a_docstring():
    named = {name: value for name, value in public_names() if not isinstance(value, int)}
    for cls in [*filter(inspect.isclass, named.values()), *RESULTS]:
        named |= {f"{cls.__name__}.{name}": value for name, value in members(cls).items() if value}
    assert [name for name, value in named.items() if not value.__doc__] == []


def test_the_reference_has_every_public_name():
    text = (DOCS / "reference.md").read_text(encoding="utf-8")
    assert [name for name, _ in public_names() if f"`{name.split('.')[-1]}`" not in text] == []


def test_the_command_line_page_has_every_command_and_flag():
    text = (DOCS / "cli.md").read_text(encoding="utf-8")
    words = set(re.findall(r"[\w-]+", text))
    for name, command in commands():
        assert f"`{name.removeprefix('zkdict ')}" in text
        assert set(flags(command)) <= words, name


def test_the_list_of_commands_says_what_their_own_help_does():
    for name, (_, summary) in COMMANDS.items():
        assert program.get_command(None, name).help.startswith(summary)


if __name__ == "__main__":
    lines = sorted(listed() | surface())
    LISTED.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
