import shutil
import sys

import pytest

from dgplanner.gui import preflight

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux is examined")


@pytest.fixture(autouse=True)
def no_display(monkeypatch):
    for variable in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(variable, raising=False)


def only_manager(monkeypatch, manager):
    monkeypatch.setattr(shutil, "which", lambda name: name if name == manager else None)


def test_no_display_says_what_to_do():
    assert "ssh -X" in preflight.display_problem()


def test_offscreen_needs_no_display(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert preflight.display_problem() is None


def test_a_display_that_is_gone_is_named_unless_qt_can_fall_back(monkeypatch, tmp_path):
    monkeypatch.setattr(preflight, "missing_for", lambda platform: [])
    monkeypatch.setenv("WAYLAND_DISPLAY", str(tmp_path / "gone"))
    assert f"WAYLAND_DISPLAY={tmp_path}" in preflight.display_problem()
    monkeypatch.setenv("QT_QPA_PLATFORM", "wayland;offscreen")
    assert preflight.display_problem() is None


def test_every_missing_library_is_found(tmp_path):
    real = preflight._plugin("offscreen")
    assert preflight.missing_libraries(real) == []
    # A copy of the plugin that asks for two libraries which no system has.
    content = real.read_bytes().replace(b"libQt6Gui.so", b"libNo6Gui.so")
    copy = tmp_path / "plugin.so"
    copy.write_bytes(content.replace(b"libQt6Core.so", b"libNo6Core.so"))
    assert preflight.missing_libraries(copy) == ["libNo6Core.so.6", "libNo6Gui.so.6"]


def test_missing_libraries_come_with_one_command(monkeypatch):
    only_manager(monkeypatch, "apt-get")
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    missing = ["libxcb-icccm.so.4", "libEGL.so.1", "libdbus-1.so.3", "libgthread-2.0.so.0"]
    monkeypatch.setattr(preflight, "missing_libraries", lambda plugin: missing)
    assert preflight.display_problem().endswith(
        "sudo apt-get install -y libdbus-1-3 libegl1 libglib2.0-0 libxcb-icccm4"
    )


def test_other_systems_get_their_own_advice(monkeypatch):
    only_manager(monkeypatch, "dnf")
    assert "dnf install -y 'libEGL.so.1()(64bit)'" in preflight.advice(["libEGL.so.1"])
    only_manager(monkeypatch, "another")
    assert "package manager" in preflight.advice(["libEGL.so.1"])
