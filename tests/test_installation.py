import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

from dgplanner.installation import LIBRARIES

ROOT = Path(__file__).parents[1]


def normal(names):
    return {name.lower().replace("_", "-") for name in names}


def test_the_libraries_declared_imported_and_reported_are_the_same():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert {line.partition(">=")[0] for line in project["dependencies"]} == set(LIBRARIES)

    source = "\n".join(file.read_text("utf-8") for file in (ROOT / "dgplanner").rglob("*.py"))
    imported = set(re.findall(r"^ *(?:import|from(?= \S+ import)) (\w+)", source, re.MULTILINE))
    outside = imported - sys.stdlib_module_names - {"dgplanner", "distributed", "shiboken6"}
    providers = packages_distributions()
    assert normal(name for module in outside for name in providers[module]) == normal(LIBRARIES)
