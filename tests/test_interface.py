"""The public surface is what `samples/interface.txt` lists: nothing may go, or come unlisted.

After a deliberate addition, `make docs` adds its lines to the list.
"""

import inspect
import re
from pathlib import Path

import click
import pytest

from public_surface import CONSTRUCTED, RESULTS, commands, members, plain_defaults, public_names
from write_reference import FOLDER, PAGES
from zkdict.cli.app import COMMANDS, program

LISTED = Path(__file__).parent / "samples" / "interface.txt"


def parameter_lines(name, function):
    """A line for each parameter, so that a new option leaves the other lines as they are."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(parameters):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else position
        shown = plain_defaults(str(parameter.replace(annotation=parameter.empty)))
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


@pytest.mark.parametrize("name", PAGES)
def test_a_generated_page_is_current(name):
    assert (FOLDER / name).read_text(encoding="utf-8") == PAGES[name](), "run `make docs`"


def test_the_generated_pages_miss_no_name_or_flag():
    api, page = PAGES["api.md"](), PAGES["commands.md"]()
    assert [name for name, _ in public_names() if name.split(".")[-1] not in api] == []
    for name, command in commands():
        own = page.partition(f"## `{name}`\n")[2].partition("\n## ")[0]
        assert set(flags(command)) <= set(re.findall(r"[\w-]+", own)), name


def test_the_list_of_commands_says_what_their_own_help_does():
    for name, (_, summary) in COMMANDS.items():
        assert program.get_command(None, name).help.startswith(summary)


if __name__ == "__main__":
    lines = sorted(listed() | surface())
    LISTED.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
