"""The examples in the README and the manual run, and print what they say.

A page's `python` blocks share one namespace, and its `console` blocks one shell. In a console
block, lines that follow a command are its standard output, where `...` stands for anything.
"""

import linecache
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.vectors import REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").rglob("*.md"))]
END = "<end of command>"


def blocks(page):
    text = page.read_text(encoding="utf-8")
    return re.findall(r"^```(python|console)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def page_case(page):
    proves = any(re.search(r"snark (prove|verify)|snark\.", code) for _, code in blocks(page))
    return pytest.param(page, id=page.name, marks=[pytest.mark.prover] * proves)


def commands(block):
    """Each command, with its continuation lines or here-document, and what it should print."""
    pattern = r"^\$ (.*<< ?'?(\w+)'?.*\n(?:.*\n)*?\2\n|(?:.*\\\n)*.*\n)((?:(?!\$ ).*\n)*)"
    return [(command, shown) for command, _, shown in re.findall(pattern, block, re.MULTILINE)]


def run_in(shell, command):
    shell.stdin.write(f'{{ {command}}} </dev/null\necho "{END}$?"\n')
    shell.stdin.flush()
    printed = ""
    while END not in printed:
        line = shell.stdout.readline()
        assert line, f"the shell ended at: {command}"
        printed += line
    printed, _, status = printed.partition(END)
    assert status.strip() == "0", command
    return printed


def matches(shown, printed):
    pieces = [re.escape(piece.strip("\n")) for piece in shown.strip().split("...")]
    return re.fullmatch(".*".join(pieces), printed.strip(), re.DOTALL)


@pytest.mark.parametrize("page", [page_case(page) for page in PAGES if blocks(page)])
def test_a_pages_examples(page, tmp_path, monkeypatch):
    for place in (tmp_path, tmp_path / "examples"):
        shutil.copytree(REPOSITORY / "examples", place, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    namespace = {"__name__": "__main__"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(["bash", "-o", "pipefail"], **pipes) as shell:
        for number, (language, code) in enumerate(blocks(page)):
            if language == "python":
                # As a notebook does, so that @provable finds the source.
                name = f"<{page.name}, block {number}>"
                linecache.cache[name] = len(code), None, code.splitlines(keepends=True), name
                exec(compile(code, name, "exec"), namespace)
                continue
            assert commands(code), code
            for command, shown in commands(code):
                printed = run_in(shell, command)
                assert not shown.strip() or matches(shown, printed), f"{command}{printed}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
