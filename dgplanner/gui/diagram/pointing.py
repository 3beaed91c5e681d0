"""What the pointer is on, and how that is shown over the finished picture."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt

from dgplanner.gui.diagram.marks import Marks
from dgplanner.gui.diagram.painting import paint_glow
from dgplanner.gui.diagram.readout import describe_branch, describe_bus
from dgplanner.gui.diagram.scene import Point, Scene, short_name
from dgplanner.gui.diagram.symbols import Symbols, text_width, translucent

_TYPE_PX, _LINE_HEIGHT, _PADDING, _OFFSET = 11, 15, 7, 16


class Target(NamedTuple):
    """What is under the pointer: a bus, perhaps by its marker; a branch; or nothing."""

    bus: int | None = None
    branch: int | None = None
    marker: int | None = None  # only one that may be dragged

    @property
    def cursor(self) -> Qt.CursorShape:
        if self.marker is not None:
            return Qt.CursorShape.OpenHandCursor
        return Qt.CursorShape.ArrowCursor if self == Target() else Qt.CursorShape.PointingHandCursor

    def describe(self, marks: Marks) -> list[str]:
        if self.bus is not None:
            return describe_bus(marks, self.bus)
        return [] if self.branch is None else describe_branch(marks, self.branch)


def target_at(scene: Scene, x: float, y: float) -> Target:
    if y > scene.wiring.camera.height:
        return Target()
    if unit := scene.unit_at(x, y):
        return Target(bus=unit.bus, marker=unit.place if unit.marker.movable else None)
    bus = scene.bus_at(x, y)
    return Target(branch=scene.branch_at(x, y)) if bus is None else Target(bus=bus)


def paint_picked(symbols: Symbols, scene: Scene, target: Target, selected: bool) -> None:
    """A bus gets a halo, a branch in a tree glows, and a tie is shown whole."""
    layout, wiring, (bus, branch, _) = scene.layout, scene.wiring, target
    if bus is not None and wiring.visible[bus]:
        symbols.halo(*wiring.point(bus), max(wiring.sizes.bar_reach + 3, 9), ringed=selected)
    elif branch is not None and layout.fed[branch] >= 0:
        paint_glow(symbols, scene, np.arange(len(layout.fed)) == branch, symbols.theme.accent)
    elif branch is not None and layout.ends[branch].min() >= 0:
        symbols.style(symbols.theme.accent, 2, dashed=not layout.closed[branch])
        symbols.lines(wiring.chords(np.array([branch])))


def paint_card(symbols: Symbols, scene: Scene, lines: list[str], near: Point) -> None:
    """Painted, where a tooltip would read a bus's name as markup and lag behind the pointer."""
    theme, camera = symbols.theme, scene.wiring.camera
    heading, *rest = (short_name(line, 64) for line in lines)
    widths = [text_width(heading, _TYPE_PX, "unit"), *(text_width(t, _TYPE_PX) for t in rest)]
    card = QRectF(0, 0, max(widths) + 2 * _PADDING, len(lines) * _LINE_HEIGHT + _PADDING)
    left, top = (
        at + _OFFSET if at + _OFFSET + size < room else max(at - _OFFSET - size, 1)
        for at, size, room in zip(
            near, (card.width(), card.height()), (camera.width, camera.height), strict=True
        )
    )
    symbols.style(theme.muted, 1, translucent(theme.background, 0.96))
    symbols.painter.drawRoundedRect(card.translated(round(left) + 0.5, round(top) + 0.5), 4, 4)
    for place, line in enumerate([heading, *rest]):
        y = top + _PADDING / 2 + (place + 0.5) * _LINE_HEIGHT
        symbols.text(line, left + _PADDING, y, _TYPE_PX, theme.ink, "name" if place else "unit")
