import importlib.util
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "packaging" / "bootstrap.py"
LACK = {"command": ["apt-get", "install", "-y", "libegl1"], "advice": "Install libegl1."}
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux is examined")


@pytest.fixture
def bootstrap(tmp_path, monkeypatch):
    """The script in a checkout of its own, noting each command instead of running it."""
    script = tmp_path / "packaging" / "bootstrap.py"
    script.parent.mkdir()
    script.write_bytes(SCRIPT.read_bytes())
    (tmp_path / "pyproject.toml").write_text("first")
    spec = importlib.util.spec_from_file_location("bootstrap", script)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.steps = []

    def succeeds(command, quiet=False):
        module.steps.append(command)
        if "venv" in command:
            module.PYTHON.parent.mkdir(parents=True)
            module.PYTHON.touch()
        return module.PYTHON.exists()

    module.succeeds = succeeds
    module.hand_over = lambda command: command[1:]
    module.system_lack = lambda *platform: None
    monkeypatch.chdir(tmp_path)
    return module


def installs(bootstrap):
    return [step[-1] for step in bootstrap.steps if "--editable" in step]


def test_pip_runs_only_when_there_is_something_new(bootstrap):
    for command in ("run", "run", "test", "run", "test"):
        bootstrap.main([command])
    assert installs(bootstrap) == [".", ".[test]"]
    (bootstrap.ROOT / "pyproject.toml").write_text("second")
    bootstrap.main(["test"])
    assert installs(bootstrap) == [".", ".[test]", ".[test]"]


def test_a_failed_install_is_not_remembered(bootstrap):
    working = bootstrap.succeeds
    bootstrap.succeeds = lambda command, quiet=False: working(command) and "install" not in command
    with pytest.raises(SystemExit, match="pip failed"):
        bootstrap.main(["run"])
    assert not bootstrap.INSTALLED.exists()


def test_arguments_are_passed_on(bootstrap):
    assert bootstrap.main(["run", "flow", "--help"])[-3:] == ["dgplanner", "flow", "--help"]
    assert bootstrap.main(["test", "-k", "sweep"])[1:] == ["pytest", "-n", "auto", "-k", "sweep"]


def test_an_unknown_command_shows_the_usage(bootstrap, capsys):
    assert bootstrap.main(["walk"]) == 2
    assert "bootstrap.py run" in capsys.readouterr().err


@linux_only
@pytest.mark.parametrize("root", [True, False])
def test_libraries_are_installed_by_root_and_named_to_others(bootstrap, capsys, root):
    bootstrap.root_prefix = lambda: [] if root else None
    bootstrap.system_lack = lambda: None if LACK["command"] in bootstrap.steps else LACK
    bootstrap.main(["run"])
    assert (LACK["command"] in bootstrap.steps) == root
    assert (LACK["advice"] in capsys.readouterr().err) != root
