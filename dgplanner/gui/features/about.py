"""Help > About."""

import platform

from PySide6.QtCore import qVersion
from PySide6.QtWidgets import QMessageBox

from dgplanner.gui.workbench import Workbench
from dgplanner.version import __version__


def add_about(bench: Workbench) -> None:
    def show() -> None:
        QMessageBox.about(
            bench,
            "About dgplanner",
            f"dgplanner {__version__}\n\n"
            "Where on a radial feeder to connect generators, how big to make them and what they "
            f"earn.\n\nPython {platform.python_version()}, Qt {qVersion()}, {platform.platform()}",
        )

    bench.menus.add("Help", "about", "&About dgplanner", show)
