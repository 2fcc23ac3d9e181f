"""Running the command line inside the test's own process."""

import shlex

from click.testing import CliRunner

from zkdict.cli.app import program


def zkdict(*arguments, status=0, stdin=None):
    """Run a command, require its exit status, and return the result (.stdout, .stderr)."""
    result = CliRunner().invoke(
        program, [str(argument) for argument in arguments], input=stdin, catch_exceptions=False
    )
    assert result.exit_code == status, result.output
    return result


def run(line, status=0, stdin=None):
    """The same for a command as it would be typed."""
    return zkdict(*shlex.split(line), status=status, stdin=stdin)


def output(line):
    return run(line).stdout.strip()
