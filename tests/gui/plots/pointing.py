"""Using a plot as a user does, and reading what it shows."""

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication


def marks(plot, label):
    return [mark for mark in plot.chart.marks if mark.label == label]


def click(plot, x, y):
    QTest.mouseClick(plot.viewport(), Qt.MouseButton.LeftButton, pos=plot.position_of(x, y))


def hover(plot, x, y):
    at, none = QPointF(plot.position_of(x, y)), Qt.MouseButton.NoButton
    move = QMouseEvent(QEvent.Type.MouseMove, at, at, none, none, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(plot.viewport(), move)
    return plot.readout()
