"""Light or dark, following the desktop unless the user chooses; and the size of type."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, QSettings, Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication, QMainWindow

from dgplanner.gui.theme import DARK, LIGHT, theme_for
from dgplanner.gui.workbench.menus import Menus
from dgplanner.gui.workbench.style import palette_of, style_sheet_of

_CHOICES = {"system": "As the &desktop", "light": "&Light", "dark": "Dar&k"}
_THEMES = {
    "light": LIGHT,
    "dark": DARK,
    Qt.ColorScheme.Light: LIGHT,
    Qt.ColorScheme.Dark: DARK,
}


class Appearance(QObject):
    def __init__(
        self, window: QMainWindow, menus: Menus, settings: QSettings, changed: Callable[[], None]
    ) -> None:
        super().__init__(window)
        self._window, self._settings, self._changed = window, settings, changed
        self._desktop, self._font = theme_for(QApplication.palette()), QApplication.font()
        self._choice = str(settings.value("appearance", "system"))
        self.theme = LIGHT
        if QApplication.style().name() != "fusion":
            QApplication.setStyle("fusion")  # the one style that takes a palette everywhere
        menus.add_submenu("View", "appearance", "&Appearance")
        for choice, title in _CHOICES.items():
            is_chosen = partial(self._is_chosen, choice)
            menus.add("Appearance", "", title, partial(self.choose, choice), checked=is_chosen)
        QApplication.styleHints().colorSchemeChanged.connect(self._apply)
        self._apply()

    def choose(self, choice: str) -> None:
        self._choice = choice
        self._settings.setValue("appearance", choice)
        self._apply()

    def set_scale(self, scale: float) -> None:
        """Larger type and thicker lines everywhere; 1 is the desktop's own size."""
        self.theme = self.theme.scaled(scale)
        font = QFont(self._font)
        font.setPointSizeF(font.pointSizeF() * scale)
        QApplication.setFont(font)
        self._apply()

    def _is_chosen(self, choice: str) -> bool:
        return self._choice == choice

    def _apply(self) -> None:
        desktop = _THEMES.get(QApplication.styleHints().colorScheme(), self._desktop)
        self.theme = _THEMES.get(self._choice, desktop).scaled(self.theme.scale)
        QApplication.setPalette(palette_of(self.theme))
        self._window.setStyleSheet(style_sheet_of(self.theme, self._font.pointSizeF()))
        self._changed()
