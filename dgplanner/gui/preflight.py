"""Whether Qt can start here, found out before it aborts the process or blames the wrong library.

Standard library only: the bootstrap script runs this file to learn what to install.
"""

import ctypes
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

_FONT = "a font"
# Debian names a library's package after the library, except for these.
_DEBIAN_PACKAGES = {
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libz.so.1": "zlib1g",
    _FONT: "fonts-dejavu-core",
}
_WITHOUT_WINDOW = "The commands that 'dgplanner --help' lists work without one."


def display_problem() -> str | None:
    """Why the window cannot open and what to do about it; None if it can."""
    if sys.platform != "linux":
        return None
    problems = [_platform_problem(platform) for platform in wanted_platforms()]
    if not problems:
        return (
            "There is no display to open the window on. Start dgplanner from a desktop, "
            f"or connect with 'ssh -X'. {_WITHOUT_WINDOW}"
        )
    return problems[-1] if all(problems) else None


def wanted_platforms() -> list[str]:
    """The platform plugins that Qt will try, in order."""
    if chosen := os.environ.get("QT_QPA_PLATFORM"):
        return [entry.partition(":")[0] for entry in chosen.split(";") if entry]
    displays = {"wayland": "WAYLAND_DISPLAY", "xcb": "DISPLAY"}
    return [platform for platform, variable in displays.items() if os.environ.get(variable)]


def missing_for(platform: str) -> list[str]:
    """The system libraries, or the font, that a platform plugin needs and cannot find."""
    plugin = _plugin(platform)
    if plugin is None:
        return []
    return missing_libraries(plugin) or ([] if _has_font() else [_FONT])


def missing_libraries(library: Path) -> list[str]:
    """What stops a shared library from loading. Qt loads it next, so trying costs little."""
    try:
        ctypes.CDLL(str(library))
    except OSError as error:
        # The loader stops at the first that is missing; ldd names them all.
        names = re.findall(r"^(\S+): cannot open shared object", str(error))
        if shutil.which("ldd"):
            listing = subprocess.run(
                ["ldd", library], capture_output=True, text=True, env=os.environ | {"LC_ALL": "C"}
            )
            names += re.findall(r"(\S+) => not found", listing.stdout)
        return sorted(set(names))
    return []


def install_command(missing: list[str]) -> list[str]:
    """The command, to be run as root, that supplies them; empty on a system we do not know."""
    if shutil.which("apt-get"):
        return ["apt-get", "install", "-y", *sorted({_debian_package(name) for name in missing})]
    for manager in ("dnf", "zypper"):
        if shutil.which(manager):
            provided = ["font(:lang=en)" if n == _FONT else f"{n}()(64bit)" for n in missing]
            return [manager, "install", "-y", *provided]
    return []


def advice(missing: list[str]) -> str:
    """What is missing, and the one command that installs it."""
    opening = f"The window needs what this system lacks: {', '.join(missing)}."
    if command := install_command(missing):
        return f"{opening} To install, run:\n\n    sudo {shlex.join(command)}"
    return f"{opening} Install them with the system's package manager."


def _platform_problem(platform: str) -> str | None:
    if missing := missing_for(platform):
        return advice(missing)
    if platform == "xcb" and not _x_server_answers():
        variable = "DISPLAY"
    elif platform == "wayland" and not _wayland_socket().exists():
        variable = "WAYLAND_DISPLAY"
    else:
        return None
    return (
        f"No display answers at {variable}={os.environ.get(variable, '')}. Start dgplanner "
        f"from a desktop, or connect with 'ssh -X'. {_WITHOUT_WINDOW}"
    )


def _plugin(platform: str) -> Path | None:
    spec = find_spec("PySide6")
    for folder in (spec and spec.submodule_search_locations) or ():
        for name in (f"libq{platform}.so", f"libq{platform}-generic.so"):
            if (path := Path(folder, "Qt", "plugins", "platforms", name)).exists():
                return path
    return None


def _debian_package(library: str) -> str:
    name, _, version = library.lower().partition(".so.")
    return _DEBIAN_PACKAGES.get(library, f"{name}{'-' * name[-1].isdigit()}{version}")


def _has_font() -> bool:
    fontconfig = ctypes.CDLL("libfontconfig.so.1")
    fontconfig.FcConfigGetFonts.restype = ctypes.POINTER(ctypes.c_int)  # a set opens with its size
    system_fonts = fontconfig.FcConfigGetFonts(None, 0)
    return bool(system_fonts and system_fonts[0])


def _x_server_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    # Left open: a server resets when its last client leaves, and would then refuse Qt.
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    return not xcb.xcb_connection_has_error(connection)


def _wayland_socket() -> Path:
    name = os.environ.get("WAYLAND_DISPLAY", "wayland-0")
    return Path(os.environ.get("XDG_RUNTIME_DIR", ""), name)


if __name__ == "__main__":
    lacking = missing_for((sys.argv[1:] or wanted_platforms() or ["offscreen"])[-1])
    report = {"command": install_command(lacking), "advice": advice(lacking)} if lacking else None
    print(json.dumps(report))
