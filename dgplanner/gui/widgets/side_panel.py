"""A column of controls that shares the study's place at the left."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QScrollArea, QVBoxLayout, QWidget

from dgplanner.gui.widgets.labels import tip


class SidePanel(QScrollArea):
    def __init__(self, name: str) -> None:
        super().__init__(widgetResizable=True)
        self.setAccessibleName(name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.column = QVBoxLayout(sheet := QWidget())
        self.column.setContentsMargins(8, 4, 6, 6)
        self.column.setSpacing(4)
        self.setWidget(sheet)

    def add_row(self, *widgets: QWidget) -> QHBoxLayout:
        self.column.addLayout(row := QHBoxLayout())
        for widget in widgets:
            row.addWidget(widget)
        return row


def push_button(text: str, act: Callable[[], object], advice: str = "") -> QPushButton:
    button = QPushButton(text, autoDefault=True)  # so that Enter presses it
    button.setToolTip(tip(advice))
    button.clicked.connect(lambda: act())
    return button
