"""The notices that the wheels of Qt and an installed Python lack, taken from Debian's packages.

apt fetches and verifies the packages in a folder of our own, so nothing is installed, and no
rights are needed.
"""

import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple


class Notice(NamedTuple):
    package: str
    release: str  # of Debian: the one whose version is nearest to what we bundle
    files: str  # a pattern under usr/share
    folder: str


NOTICES = (
    Notice("qt6-base-doc-html", "forky", "qt6/doc/qtcore/*-attribution-*", "Qt"),
    Notice("qt6-base-doc-html", "forky", "qt6/doc/qtdbus/*-attribution-*", "Qt"),
    Notice("qt6-base-doc-html", "forky", "qt6/doc/qtgui/*-attribution-*", "Qt"),
    Notice("qt6-svg-doc-html", "forky", "qt6/doc/qtsvg/*-attribution-*", "Qt"),
    # Debian's later manuals of Qt leave the protocols out.
    Notice("qt6-wayland-doc-html", "trixie", "qt6/doc/*/*-attribution-*", "Qt"),
    Notice("wayland-protocols", "forky", "doc/wayland-protocols/copyright", "wayland-protocols"),
    Notice("libicu-dev", "bookworm", "icu/*/LICENSE", "ICU"),
    Notice("python3.11-doc", "bookworm", "doc/*/html/_sources/license.rst.txt", "Python"),
)


def fetch(folder: Path) -> None:
    """A folder that is there already is kept. That is how another system gets its copy."""
    if folder.exists():
        return
    if (mirror := _debian_mirror()) is None:
        sys.exit(
            "The bundle needs the notices of Qt, ICU and Python, which are fetched on Debian. "
            f"Run this there, and copy the folder to {folder}:\n\n"
            "    python packaging/bundle/fetched_notices.py notices"
        )
    with tempfile.TemporaryDirectory(prefix="dgplanner-") as temporary:
        place = Path(temporary)
        _download(mirror, place)
        gather(place / "unpacked", place / "notices")
        shutil.copytree(place / "notices", folder)


def gather(unpacked: Path, folder: Path) -> None:
    for notice in NOTICES:
        files = list((unpacked / notice.package / "usr" / "share").glob(notice.files))
        if not files:
            sys.exit(f"The package {notice.package} no longer has {notice.files}.")
        (folder / notice.folder).mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, folder / notice.folder / file.name)


def _debian_mirror() -> str | None:
    if (
        not shutil.which("apt-get")
        or (system := platform.freedesktop_os_release())["ID"] != "debian"
    ):
        return None
    query = ["indextargets", "--no-release-info", "--format", "$(RELEASE) $(REPO_URI)"]
    lines = subprocess.check_output(["apt-get", *query], text=True).splitlines()
    return dict(line.split() for line in reversed(lines)).get(system.get("VERSION_CODENAME"))


def _download(mirror: str, place: Path) -> None:
    keys = "[signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]"
    releases = sorted({notice.release for notice in NOTICES})
    (place / "sources.list").write_text(
        "".join(f"deb {keys} {mirror} {release} main\n" for release in releases), encoding="utf-8"
    )
    for name in ("lists", "cache", "sources", "unpacked"):
        (place / name).mkdir()
    own = {
        "Dir::Etc::SourceList": "sources.list",
        "Dir::Etc::SourceParts": "sources",
        "Dir::State::Lists": "lists",
        "Dir::Cache": "cache",
    }
    apt = ["apt-get", *(f"--option={option}={place / name}" for option, name in own.items())]
    wanted = sorted({f"{notice.package}/{notice.release}" for notice in NOTICES})
    for step in (["update"], ["download", *wanted]):
        done = subprocess.run([*apt, *step], cwd=place, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"The notices of Qt, ICU and Python could not be fetched:\n{done.stderr}")
    for archive in place.glob("*.deb"):
        package = archive.name.partition("_")[0]
        subprocess.run(["dpkg-deb", "--extract", archive, place / "unpacked" / package], check=True)


if __name__ == "__main__":
    fetch(Path(sys.argv[1]))
