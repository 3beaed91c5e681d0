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


class Unavailable(Exception):
    """Why the notices cannot be had on this machine."""


def fetch(folder: Path) -> None:
    """A folder that is there already is kept. That is how another system gets its copy."""
    if folder.exists():
        return
    if (mirror := _debian_mirror()) is None:
        raise Unavailable(
            "They are fetched on Debian, from the mirror that apt has been set to use."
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
            raise Unavailable(f"The package {notice.package} no longer has {notice.files}.")
        (folder / notice.folder).mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, folder / notice.folder / file.name)


def _debian_mirror() -> str | None:
    system = platform.freedesktop_os_release() if shutil.which("apt-get") else {}
    if system.get("ID") != "debian":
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
            raise Unavailable(f"apt said:\n{done.stderr}")
    for archive in place.glob("*.deb"):
        package = archive.name.partition("_")[0]
        subprocess.run(["dpkg-deb", "--extract", archive, place / "unpacked" / package], check=True)


if __name__ == "__main__":
    try:
        fetch(Path(sys.argv[1]))
    except Unavailable as why:
        sys.exit(f"The notices could not be fetched. {why}")
