"""The bundle's folder of licences, gathered from the files that went into it."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
_NOTICE = re.compile(
    r"licen[cs]e|copying|notice|(pyside6-essentials|shiboken6)-[\d.]+\.spdx$", re.I
)


def write(folder: Path, sources: list[str]) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(HERE / "licences", folder)
    _copy(ROOT / "LICENSE", folder / "dgplanner.txt")
    _copy(ROOT / "resources" / "profiles" / "README.md", folder / "SimBench-profiles.txt")
    homes = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    python = next(home / "LICENSE.txt" for home in homes if (home / "LICENSE.txt").exists())
    _copy(python, folder / "Python.txt")
    held = {os.path.realpath(source) for source in sources if source}
    lines = [*_python_packages(folder, held), *_system_packages(folder, held)]
    with (folder / "README.txt").open("a", encoding="utf-8") as index:
        index.writelines(f"    {line}\n" for line in lines)


def _python_packages(folder: Path, held: set[str]) -> list[str]:
    lines = []
    for package in metadata.distributions():
        files = {str(file): os.path.realpath(file.locate()) for file in package.files or ()}
        if held.isdisjoint(files.values()):
            continue
        for name, path in files.items():
            if ".dist-info/" in name and _NOTICE.search(name):
                inner = name.partition(".dist-info/")[2].removeprefix("licenses/")
                _copy(Path(path), folder / package.name / inner.replace("/", "-"))
        lines.append(f"{package.name} {package.version}")
    return sorted(lines, key=str.casefold)


def _system_packages(folder: Path, held: set[str]) -> list[str]:
    libraries = sorted(path for path in held if re.match(r"(/usr)?/lib.*\.so", path))
    if not libraries:
        return []
    if not shutil.which("dpkg-query"):
        print("Add the licences of these by hand:", *libraries, sep="\n  ", file=sys.stderr)
        return [Path(library).name for library in libraries]
    # /lib is a link to /usr/lib, and a package may know its file by either name.
    patterns = [f"*{library.removeprefix('/usr')}" for library in libraries]
    owners = subprocess.run(["dpkg-query", "-S", *patterns], capture_output=True, text=True).stdout
    packages = sorted(set(re.findall(r"^([^\s:]+)(?::\w+)?: /", owners, re.MULTILINE)))
    for package in packages:
        if (notice := Path("/usr/share/doc", package, "copyright")).exists():
            _copy(notice, folder / "system" / f"{package}.txt")
    # Debian's notices refer to these in place of quoting them.
    shutil.copytree("/usr/share/common-licenses", folder / "system" / "common-licenses")
    listing = ["dpkg-query", "-W", "-f", r"${Package} ${Version}\n", *packages]
    return subprocess.check_output(listing, text=True).splitlines()


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
