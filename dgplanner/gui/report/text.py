"""Plain text wrapped to a width. Nothing in it is read as markup, and nothing is cut off."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QTextLayout, QTextOption

from dgplanner.gui.plots.drawing import plain_font
from dgplanner.gui.theme import LIGHT


@dataclass(frozen=True)
class Style:
    size_px: int
    colour: str = LIGHT.ink
    bold: bool = False
    leading: float = 1.35

    def width_of(self, text: str) -> float:
        return QFontMetricsF(plain_font(self.size_px, self.bold)).horizontalAdvance(text)


TITLE = Style(24, bold=True, leading=1.2)
HEADING = Style(15, LIGHT.accent, bold=True)
BODY = Style(12, leading=1.5)
STRONG = Style(12, bold=True)
SMALL = Style(10, LIGHT.muted)


class Text:
    def __init__(self, text: str, style: Style, width: float, right: bool = False) -> None:
        self._style = style
        one_line = " ".join(text.expandtabs(1).splitlines())
        self._layout = QTextLayout(one_line, plain_font(style.size_px, style.bold))
        option = QTextOption(Qt.AlignmentFlag.AlignRight if right else Qt.AlignmentFlag.AlignLeft)
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        self._layout.setTextOption(option)
        self.height = 0.0
        pitch = style.size_px * style.leading
        self._layout.beginLayout()
        while (line := self._layout.createLine()).isValid():
            line.setLineWidth(width)
            # Baselines are set by hand, since a fallback font would otherwise shift its line.
            line.setPosition(
                QPointF(0, self.height + pitch / 2 + 0.35 * style.size_px - line.ascent())
            )
            self.height += pitch
        self._layout.endLayout()

    def draw(self, painter: QPainter, x: float, y: float) -> None:
        painter.setPen(QColor(self._style.colour))
        self._layout.draw(painter, QPointF(x, y))
