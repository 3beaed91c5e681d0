import errno
import sys

import numpy
import pytest

from dgplanner.cli import main
from dgplanner.version import __version__


def failing_with(error, monkeypatch):
    def execute(args):
        raise error

    monkeypatch.setattr("dgplanner.cli.commands.flow.execute", execute)
    return main(["flow", "ieee33"])


def test_an_unexpected_error_is_one_line_that_names_the_log(capsys, monkeypatch, error_log):
    assert failing_with(KeyError("bus"), monkeypatch) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "KeyError: 'bus'" in line
    assert line.endswith(str(error_log))
    assert "Traceback" in error_log.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("error", "words"), [(MemoryError(), "memory"), (OSError(errno.ENOSPC, ""), "disk is full")]
)
def test_running_out_is_not_called_a_fault(error, words, capsys, monkeypatch, error_log):
    monkeypatch.setattr(sys, "stdout", None)
    assert failing_with(error, monkeypatch) == 1
    assert words in capsys.readouterr().err
    assert not error_log.exists()


def test_version_lists_the_libraries(capsys):
    assert main(["--version"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == f"dgplanner {__version__}"
    assert f"numpy {numpy.__version__}" in lines


@pytest.mark.parametrize(
    ("arguments", "status"),
    [("--version", 0), ("--help", 0), ("plan ieee12", 0), ("flow nowhere.csv", 2), ("flow", 2)],
)
def test_commands_need_no_standard_streams(arguments, status, monkeypatch):
    for stream in ("stdin", "stdout", "stderr"):
        monkeypatch.setattr(sys, stream, None)
    assert main(arguments.split()) == status
