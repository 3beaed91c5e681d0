"""The column of text beside the diagram."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QScrollArea, QVBoxLayout, QWidget

from dgplanner.gui.widgets.labels import plain_label


class Notes(QScrollArea):
    def __init__(self, name: str, *above: QWidget) -> None:
        super().__init__(widgetResizable=True)
        self.setAccessibleName(name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.heading = plain_label(name="tile_value")
        self._column = QVBoxLayout(sheet := QWidget())
        self._column.setSpacing(8)
        for widget in (*above, self.heading):
            self._column.addWidget(widget)
        self._column.addStretch()
        self._labels: list[QLabel] = []
        self.setWidget(sheet)

    @property
    def lines(self) -> list[str]:
        return [label.text() for label in self._labels if not label.isHidden()]

    def show_lines(self, heading: str, lines: Sequence[str]) -> None:
        self.heading.setText(heading)
        while len(self._labels) < len(lines):
            self._labels.append(label := plain_label())
            self._column.insertWidget(self._column.count() - 1, label)
        for place, label in enumerate(self._labels):
            label.setText(lines[place] if place < len(lines) else "")
            label.setVisible(place < len(lines))
