import errno
import os
import stat
from pathlib import Path

import pytest

from dgplanner.errors import InputError
from dgplanner.files.atomic import write_atomically

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "table.csv"
    path.write_bytes(b"old")
    return path


@pytest.mark.parametrize(
    ("owner", "step", "code", "words"),
    [(os, "fsync", errno.ENOSPC, "disk is full"), (Path, "replace", errno.EACCES, "Excel")],
)
def test_a_failed_write_leaves_the_old_file_and_no_litter(
    old, monkeypatch, owner, step, code, words
):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(owner, step, fail)
    with pytest.raises(InputError, match=words):
        write_atomically(old, b"new")
    assert (old.read_bytes(), list(old.parent.iterdir())) == (b"old", [old])


def test_a_file_that_is_held_for_a_moment_is_written(old, monkeypatch):
    def held(*_):
        monkeypatch.undo()
        raise PermissionError(errno.EACCES, "in use")

    monkeypatch.setattr(Path, "replace", held)
    write_atomically(old, b"new")
    assert old.read_bytes() == b"new"


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="folder does not exist"):
        write_atomically(tmp_path / "absent" / "table.csv", b"new")


@posix_only
def test_permissions_and_links_are_kept(old):
    old.chmod(0o640)
    link = old.with_name("link.csv")
    link.symlink_to(old)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (old.read_bytes(), stat.S_IMODE(old.stat().st_mode)) == (b"new", 0o640)
