"""Remake the manual's pictures from the real window: xvfb-run python packaging/screenshots.py"""

import tempfile
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from dgplanner.gui.features.running import Running
from dgplanner.gui.window import MainWindow

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def settle(window: MainWindow) -> None:
    QTest.qWait(200)
    while not window.settled:
        QTest.qWait(200)


def main() -> None:
    application = QApplication([])
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        settings = QSettings(str(Path(folder, "settings.ini")), QSettings.Format.IniFormat)
        window = MainWindow(settings, Path(folder))
        window.showNormal()
        window.resize(1366, 768)
        window.docks.reset()
        window.begin()
        for optimiser in ("particle-swarm", "exact"):  # the first stays as a faint curve
            settle(window)
            study = window.document.study.but(units=3, optimiser=optimiser)
            window.document.edit("settings", study=study)
            settle(window)
            window.feature(Running).run()
        settle(window)
        window.grab().save(str(IMAGES / "window.png"))
        window.close()
    application.quit()


if __name__ == "__main__":
    main()
