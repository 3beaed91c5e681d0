"""Where a chart's values fall in pixels, and which of them lies under the pointer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dgplanner.arrays import Bools, Floats
from dgplanner.gui.plots.chart import Boxes, Cells, Chart, Line, Mark, Points, Span

_REACH_PX = 30
_FAR_PX = 1e6  # painters overflow beyond this


class Target(NamedTuple):
    mark: Mark
    number: int


@dataclass(frozen=True, eq=False)
class Frame:
    chart: Chart
    left: float
    top: float
    width: float
    height: float
    x_seen: Span
    y_seen: Span

    def across(self, x: ArrayLike) -> Floats:
        share = (self.chart.x.scaled(x) - self.x_seen[0]) / (self.x_seen[1] - self.x_seen[0])
        return np.clip(self.left + share * self.width, -_FAR_PX, _FAR_PX)

    def down(self, y: ArrayLike) -> Floats:
        share = (self.y_seen[1] - self.chart.y.scaled(y)) / (self.y_seen[1] - self.y_seen[0])
        return np.clip(self.top + share * self.height, -_FAR_PX, _FAR_PX)

    def holds(self, x: Floats | float, y: Floats | float) -> Bools:
        across, down = np.subtract(x, self.left), np.subtract(y, self.top)
        return (
            (across >= -1) & (across <= self.width + 1) & (down >= -1) & (down <= self.height + 1)
        )

    def pixels(self, mark: Mark) -> tuple[Floats, Floats]:
        """Of a mark's points, or the middles of its boxes or cells."""
        if isinstance(mark, Line | Points):
            return self.across(mark.x), self.down(mark.y)
        if isinstance(mark, Boxes):
            return self.across(mark.edges[:, :2]).mean(1), self.down(mark.edges[:, 2:]).mean(1)
        if isinstance(mark, Cells):
            rows, columns = mark.values.shape
            x = np.linspace(*self.chart.x.span, 2 * columns + 1)[1::2]
            y = np.linspace(*self.chart.y.span, 2 * rows + 1)[1::2]
            return np.tile(self.across(x), rows), np.repeat(self.down(y), columns)
        return np.empty(0), np.empty(0)

    def target_at(self, x: float, y: float) -> Target | None:
        if not self.holds(x, y):
            return None
        best, least = None, np.inf
        for mark in self.chart.marks:
            across, down = self.pixels(mark) if mark.describe else (np.empty(0), np.empty(0))
            if not across.size:
                continue
            away_x, away_y = np.abs(across - x), np.abs(down - y)
            if isinstance(mark, Boxes):
                away_x = np.maximum(away_x - np.ptp(self.across(mark.edges[:, :2]), axis=1) / 2, 0)
            away = np.hypot(away_x, away_y * (1e-3 if self.chart.by_column else 1))
            number = int(np.nan_to_num(away, nan=np.inf).argmin())
            distance = float(away[number])
            if isinstance(mark, Cells):  # always under the pointer, but a point close by wins
                distance = _REACH_PX / 5
            if distance <= least and (distance <= _REACH_PX or self.chart.by_column):
                best, least = Target(mark, number), distance
        return best
