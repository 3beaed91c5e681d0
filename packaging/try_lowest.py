"""Try the lower bounds in pyproject.toml: python packaging/try_lowest.py [pytest's arguments]

It installs exactly those versions in a new environment, and runs the self-test and the tests.
Run it with the oldest Python that the project takes: old releases have no wheels for a new one.
"""

import re
import sys
import tomllib

from try_package import ROOT, new_environment

# pandapower asks for a newer networkx than we do, so it and its tests are left out.
_LEFT_OUT = re.compile(r"dgplanner|pandapower")
_IMPORTS_PANDAPOWER = re.compile(r"^(import|from) pandapower\b", re.MULTILINE)


def try_lowest(pytest_arguments: list[str]) -> None:
    recipe = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    project, extras = recipe["project"], recipe["project"]["optional-dependencies"]
    bounds = (*recipe["build-system"]["requires"], *project["dependencies"], *extras["cluster"])
    pins = [requirement.replace(">=", "==") for requirement in bounds]
    tools = [requirement for requirement in extras["test"] if not _LEFT_OUT.match(requirement)]
    ignored = [
        f"--ignore={file}"
        for file in (ROOT / "tests").rglob("test_*.py")
        if _IMPORTS_PANDAPOWER.search(file.read_text(encoding="utf-8"))
    ]
    print("Installing", *pins, flush=True)
    with new_environment() as (_, run):
        run("pip", "install", "--quiet", *pins, *tools)
        run("pip", "install", "--quiet", "--no-build-isolation", "--no-deps", ROOT)
        run("dgplanner", "self-test")
        run("pytest", "-n", "auto", *ignored, *pytest_arguments, cwd=ROOT)


if __name__ == "__main__":
    try_lowest(sys.argv[1:])
