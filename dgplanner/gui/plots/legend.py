"""The strip above a plot: its caption, then its keys in as many rows as they need."""

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF

from dgplanner.gui.diagram import Colouring
from dgplanner.gui.diagram.symbols import paint_scale_bar
from dgplanner.gui.plots.chart import Boxes, Cells, Chart, Line, Mark, Points, Rule, floats
from dgplanner.gui.plots.drawing import Drawing, colour_of

_MARGIN = 8
_WRAPPED = Qt.TextFlag.TextWordWrap


class Legend:
    def __init__(self, chart: Chart, metrics: QFontMetricsF, width: float) -> None:
        self._caption, self._metrics, self._room = chart.caption, metrics, width - 2 * _MARGIN
        self._key_px = metrics.height() * 1.15
        self._caption_box = QRectF(_MARGIN, 4, self._room, 0)
        if chart.caption:
            needed = metrics.boundingRect(self._caption_box, _WRAPPED, chart.caption)
            self._caption_box.setHeight(needed.height() + 1)
        self._entries: list[tuple[Mark, float, float]] = []
        x, y, row = 0.0, self._caption_box.bottom(), metrics.height()
        for mark in {mark.label: mark for mark in chart.marks if mark.label}.values():
            needed_px = self._width(mark)
            if x and x + needed_px > self._room:
                x, y = 0.0, y + row
            self._entries.append((mark, _MARGIN + x, y + row / 2))
            x += needed_px + row * 0.7
        self.height = y + row * bool(self._entries) + 5

    def paint(self, drawing: Drawing) -> None:
        drawing.painter.setPen(QColor(drawing.theme.ink))
        drawing.painter.drawText(self._caption_box, _WRAPPED, self._caption)
        for mark, x, y in self._entries:
            if isinstance(mark, Cells):
                self._paint_scale(drawing, mark, x, y)
                continue
            self._paint_key(drawing, mark, x, y)
            label = drawing.elided(mark.label, self._room - self._key_px)
            drawing.text(label, x + self._key_px + 3, y, drawing.theme.ink)

    def _width(self, mark: Mark) -> float:
        if isinstance(mark, Cells):
            texts = mark.label + "".join(_ends(mark))
            return self._metrics.horizontalAdvance(texts) + 4 * self._key_px + 16
        return self._metrics.horizontalAdvance(mark.label) + self._key_px + 3

    def _paint_key(self, drawing: Drawing, mark: Mark, x: float, y: float) -> None:
        width = self._key_px
        if isinstance(mark, Points):
            drawing.symbols(mark, mark.shape, min(mark.size, 8), [[x + width * 0.6, y]])
        elif isinstance(mark, Boxes):
            drawing.painter.fillRect(QRectF(x, y - width / 4, width, width / 2), colour_of(mark))
        elif isinstance(mark, Line | Rule):
            drawing.pen(mark, mark.width, mark.dashed)
            drawing.painter.drawLine(QLineF(x + 1, y, x + width - 1, y))

    def _paint_scale(self, drawing: Drawing, mark: Cells, x: float, y: float) -> None:
        theme, (low, high) = drawing.theme, _ends(mark)
        spare = self._room - self._width(mark) + self._metrics.horizontalAdvance(mark.label)
        x = drawing.text(drawing.elided(mark.label, spare + 1), x, y, theme.ink)
        x = drawing.text(low, x + 8, y, theme.muted)
        bar = QRectF(x + 4, y - self._key_px / 4, 4 * self._key_px, self._key_px / 2)
        paint_scale_bar(drawing.painter, bar, mark.stops)
        drawing.text(high, bar.right() + 4, y, theme.muted)


def _ends(mark: Cells) -> tuple[str, str]:
    scale = Colouring(floats(mark.span), "")
    low, high = mark.span
    below, above = bool((mark.values < low).any()), bool((mark.values > high).any())
    return ("≤" if below else "") + scale.figure(low), ("≥" if above else "") + scale.figure(high)
