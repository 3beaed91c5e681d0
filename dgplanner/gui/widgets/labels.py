"""Labels and tooltips in which a user's text stays text."""

from html import escape

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QLabel, QToolButton, QWidget

_LONG_NOTE = 220  # characters


def tip(text: str) -> str:
    """For `setToolTip`: it wraps, and nothing in it is taken for markup."""
    return f"<qt>{escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def set_tone(widget: QWidget, tone: str) -> None:
    """Colour a label by the theme: "ink", "muted", "good", "warning" or "bad"."""
    if widget.property("tone") != tone:
        widget.setProperty("tone", tone)
        widget.style().polish(widget)
        widget.update()


def plain_label(text: str = "", tone: str = "ink", name: str = "") -> QLabel:
    label = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
    label.setObjectName(name)
    label.setProperty("tone", tone)
    return label


class LineLabel(QLabel):
    """One line that never widens the window. Cut short, it has the whole text as its tooltip."""

    def __init__(self, tone: str = "ink", name: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setObjectName(name)
        self.setProperty("tone", tone)

    @property
    def cut_short(self) -> bool:
        return self.fontMetrics().horizontalAdvance(self.text()) > self.width()

    def setText(self, text: str) -> None:
        super().setText(" ".join(text.splitlines()))
        self.setToolTip(tip(text) if self.cut_short else "")

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        return QSize(metrics.horizontalAdvance(self.text()) + 2, metrics.height())

    def minimumSizeHint(self) -> QSize:
        return QSize(20, self.fontMetrics().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.setText(self.text())

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.text()
        if self.cut_short:
            text = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


class Footnote(QWidget):
    """A note under a table. A long one keeps to one line until the user asks for more."""

    def __init__(self) -> None:
        super().__init__()
        self.whole, self._brief = plain_label("", "muted", "small"), LineLabel("muted", "small")
        self.whole.setMinimumWidth(100)
        self._more = QToolButton(autoRaise=True)
        self._more.setCheckable(True)
        self._more.clicked.connect(self._fold)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(8, 3, 8, 3)
        layout.addWidget(self.whole, 1)
        layout.addWidget(self._brief, 1)
        layout.addWidget(self._more, 0, Qt.AlignmentFlag.AlignBottom)

    def show_text(self, text: str, *, alone: bool) -> None:
        """`alone`: there is no table, and the note takes its place."""
        self.whole.setText(text)
        self.whole.setAlignment(
            Qt.AlignmentFlag.AlignCenter if alone else Qt.AlignmentFlag.AlignLeft
        )
        self._brief.setText(text)
        self._more.setVisible(len(text) > _LONG_NOTE and not alone)
        self.setHidden(not text)
        self._fold()

    def _fold(self) -> None:
        folded = not self._more.isHidden() and not self._more.isChecked()
        self._more.setText("More" if folded else "Less")
        self._brief.setVisible(folded)
        self.whole.setVisible(not folded)
