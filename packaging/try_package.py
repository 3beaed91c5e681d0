"""Install dgplanner in a new environment outside the checkout, and run its self-test there.

    python packaging/try_package.py [wheel] [source] [git]

The wheel is the default. It is built from the source archive, so it tries that too.
"""

import os
import subprocess
import sys
import tempfile
import venv
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
KINDS = ("wheel", "source", "git")


def build(folder: Path) -> dict[str, str]:
    """What to give pip for each kind of package."""
    command = [sys.executable, "-m", "build", "--outdir", folder, ROOT]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    (wheel,), (source,) = folder.glob("*.whl"), folder.glob("*.tar.gz")
    with zipfile.ZipFile(wheel) as archive:
        tops = {name.partition("/")[0] for name in archive.namelist()}
    if strays := {top for top in tops if not top.endswith(".dist-info")} - {"dgplanner"}:
        sys.exit(f"The wheel installs more than dgplanner: {', '.join(sorted(strays))}")
    return {"wheel": str(wheel), "source": str(source), "git": f"git+{ROOT.as_uri()}"}


@contextmanager
def new_environment() -> Iterator[tuple[Path, Callable[..., None]]]:
    """A temporary folder, and what runs a program of the environment in it. A failure is final."""
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with tempfile.TemporaryDirectory(prefix="dgplanner-") as temporary:
        folder = Path(temporary)
        venv.create(folder / "environment", with_pip=True)
        programs = folder / "environment" / ("Scripts" if os.name == "nt" else "bin")

        def run(program: str, *arguments: str | Path, cwd: Path = folder) -> None:
            subprocess.run([programs / program, *arguments], cwd=cwd, env=variables, check=True)

        try:
            yield folder, run
        except subprocess.CalledProcessError as error:
            sys.exit(str(error))


def try_packages(kinds: list[str]) -> None:
    with new_environment() as (folder, run):
        packages = build(folder)
        for kind in kinds:
            print(f"Installing {packages[kind]}", flush=True)
            run("pip", "install", "--quiet", "--no-compile", packages[kind])
            run("dgplanner", "self-test")
            run("pip", "uninstall", "--quiet", "--yes", "dgplanner")


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(KINDS):
        sys.exit(__doc__)
    try_packages(sys.argv[1:] or ["wheel"])
