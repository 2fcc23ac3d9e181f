"""What every command does alike, seen from a real process where that matters."""

import os
import shlex
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import click
import pytest

from support.shell import output, run
from zkdict.cli.app import program

ZKDICT = [sys.executable, "-m", "zkdict.cli"]


def commands(group=program, path=()):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name))


def test_every_command_has_an_example_and_json():
    for name in commands():
        text = output(f"{name} --help")
        assert f"zkdict {name}" in text.partition("Example")[2], name
        assert "--json" in text, name


def test_version():
    assert output("--version") == f"zkdict {version('zkdict')}"


def test_the_shell_can_complete_commands():
    assert "_ZKDICT_COMPLETE" in output("completion zsh")
    asking = {"_ZKDICT_COMPLETE": "bash_complete", "COMP_WORDS": "zkdict ver", "COMP_CWORD": "1"}
    done = subprocess.run(ZKDICT, env=os.environ | asking, capture_output=True, text=True)
    assert done.stdout.split() == ["plain,verify"]


def imported(*arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *ZKDICT[1:], *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_small_jobs_import_nothing_heavy():
    heavy = {"numba", "galois", "sympy", "rich"}
    root = output("commit passport.json")
    for line in (
        "commit passport.json",
        "prove passport.json age -o age",
        f"verify age --root {root} --key age --value 36",
    ):
        modules = imported(*line.split())
        assert "click" in modules and not modules & {*heavy, "numpy"}, line
    for line in ("circuit membership -o c", "witness c age -o w", "check c w", "stats c"):
        assert not imported(*line.split()) & heavy, line


@pytest.mark.parametrize("line", ["sentinel 1", "--version"])
def test_a_closed_pipe_is_quiet(line):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*ZKDICT, *line.split()], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_write_is_quiet_and_leaves_the_old_file(interruption):
    Path("age").write_text("old")
    before = set(os.listdir())
    script = (
        "import os, signal; from zkdict.cli import main;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        f"os.fsync = lambda _: signal.raise_signal({int(interruption)}); main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "prove", "passport.json", "age", "-o", "age"],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 128 + interruption and "Traceback" not in done.stderr
    assert set(os.listdir()) == before and Path("age").read_text() == "old"


def test_a_closed_stream_changes_neither_status_nor_result():
    command = shlex.join([*ZKDICT, "commit", "passport.json"])
    quiet = subprocess.run(f"{command} 2>&-", shell=True, capture_output=True, text=True)
    assert quiet.stdout == output("commit passport.json") + "\n"
    assert subprocess.run(f"{command} >&-", shell=True, capture_output=True).returncode == 0


@pytest.mark.parametrize(
    "line",
    [
        "verify proof --root 00 --absent-keys first --absent-keys second",
        "verify proof --root 00 --key age --value 1 --value=36",
        "verify proof --old-root 00 --root 11 --key age --absent",
        "check circuit witness --root 00 --root 11",
        "snark verify key proof --circuit 00 --circuit 11",
    ],
)
def test_no_part_of_a_claim_is_lost_to_a_repeated_option(line):
    assert "is given twice" in run(line, status=2).stderr


def test_no_command_takes_an_option_twice():
    for name in commands():
        command = program
        for word in name.split():
            command = command.get_command(click.Context(command), word)
        for option in command.params:
            if isinstance(option, click.Option) and not option.multiple:
                once = f"{option.opts[-1]}{'' if option.is_flag else '=1'}"
                assert "given twice" in run(f"{name} {once} {once}", status=2).stderr, (name, once)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_failure_to_print_is_never_false(unbuffered):
    def ending(line, errors=None):
        with open("/dev/full", "w") as full:
            done = subprocess.run(
                [*ZKDICT, *line.split()],
                stdout=full,
                stderr=errors or full,
                env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
                text=True,
            )
        return done.returncode, done.stderr

    root = output("commit passport.json")
    run("prove passport.json age -o age")
    assert ending(f"verify age --root {root} --key age --value 36")[0] == 2
    assert ending("verify age --no-such-option")[0] == 2
    status, message = ending("commit passport.json --store s.db --json", subprocess.PIPE)
    assert status == 2 and f"the store s.db, with the root {root}" in message


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
@pytest.mark.parametrize(("patience", "is_shown"), [(1e-9, True), (600, False)])
def test_a_long_commit_in_memory_shows_progress_on_a_terminal(tmp_path, patience, is_shown):
    (data := tmp_path / "data.json").write_text('{"a": 1}')
    code = (
        "from zkdict.cli import main; from zkdict.cli.common import open_tree;"
        f"open_tree._SHORT_JOB_SECONDS = {patience}; main()"
    )
    screen, terminal = os.openpty()
    command = [sys.executable, "-c", code, "commit", data]
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    )
    shown = os.read(screen, 1 << 16)
    os.close(screen), os.close(terminal)
    assert (done.returncode, len(done.stdout), b"committing" in shown) == (0, 65, is_shown)
