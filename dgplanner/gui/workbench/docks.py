"""The panels round the diagram: they can be moved and closed, and are remembered or reset."""

from typing import Literal, NamedTuple

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabBar, QTabWidget, QWidget

from dgplanner.gui.workbench.menus import Menus

Side = Literal["left", "right", "bottom"]

_AREAS = {
    "left": Qt.DockWidgetArea.LeftDockWidgetArea,
    "right": Qt.DockWidgetArea.RightDockWidgetArea,
    "bottom": Qt.DockWidgetArea.BottomDockWidgetArea,
}
_USUAL_SIZE = QSize(1600, 900)
_LAYOUT_VERSION = 1


class _Home(NamedTuple):
    dock: QDockWidget
    side: Side
    behind: str | None


class Docks:
    def __init__(self, window: QMainWindow, menus: Menus, settings: QSettings) -> None:
        self._window, self._menus, self._settings = window, menus, settings
        self._homes: dict[str, _Home] = {}
        window.setCorner(Qt.Corner.BottomLeftCorner, _AREAS["left"])
        window.setCorner(Qt.Corner.BottomRightCorner, _AREAS["right"])
        window.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        menus.add("View", "layout", "&Reset the layout", self.reset)

    def __getitem__(self, title: str) -> QDockWidget:
        return self._homes[title].dock

    def add(self, title: str, widget: QWidget, side: Side, behind: str | None = None) -> None:
        """With `behind`, it is a tab of that dock, and is hidden until `show` or the View menu."""
        dock = QDockWidget(title, self._window)
        dock.setObjectName(title)
        dock.setWidget(widget)
        self._homes[title] = _Home(dock, side, behind)
        self._send_home(title)
        toggle = dock.toggleViewAction()
        toggle.triggered.connect(dock.raise_)
        self._menus.insert("View", "panels", toggle)

    def show(self, title: str) -> None:
        self[title].show()
        self[title].raise_()

    def reset(self) -> None:
        for title in self._homes:
            self._window.removeDockWidget(self[title])
        for title in self._homes:
            self._send_home(title)
        self._share_space()

    def restore(self) -> None:
        window, room = self._window, self._window.screen().availableGeometry()
        geometry, state = (self._settings.value(f"window/{key}") for key in ("geometry", "docks"))
        if not (isinstance(geometry, QByteArray) and window.restoreGeometry(geometry)):
            window.resize(_USUAL_SIZE.boundedTo(room.size()))
            if room.width() <= _USUAL_SIZE.width():
                window.setWindowState(Qt.WindowState.WindowMaximized)
        # Restoring makes new tab bars, and would leave these on show with nothing behind them.
        for bar in window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
            bar.hide()
        if not (isinstance(state, QByteArray) and window.restoreState(state, _LAYOUT_VERSION)):
            self._share_space()
        for dock, _, behind in self._homes.values():
            if behind:
                dock.hide()  # it has nothing to show yet

    def remember(self) -> None:
        self._settings.setValue("window/geometry", self._window.saveGeometry())
        self._settings.setValue("window/docks", self._window.saveState(_LAYOUT_VERSION))
        self._settings.sync()

    def _send_home(self, title: str) -> None:
        dock, side, behind = self._homes[title]
        dock.setFloating(False)
        dock.hide()  # a tab bar made for it now would be left on show, over the other panels
        self._window.addDockWidget(_AREAS[side], dock)
        if behind:
            self._window.tabifyDockWidget(self[behind], dock)
        dock.setVisible(not behind)

    def _share_space(self) -> None:
        window = self._window
        left, right, bottom = (
            [home.dock for home in self._homes.values() if home.side == side and not home.behind]
            for side in _AREAS
        )
        widths = [dock.sizeHint().width() for dock in left]
        widths += [round(0.25 * window.width())] * len(right)
        window.resizeDocks(left + right, widths, Qt.Orientation.Horizontal)
        heights = [window.height() // max(len(right), 1)] * len(right)
        heights += [round(0.33 * window.height())] * len(bottom)
        window.resizeDocks(right + bottom, heights, Qt.Orientation.Vertical)
