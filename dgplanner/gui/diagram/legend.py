"""The strip under the diagram: its colour scales, then a key to the symbols that it holds."""

from collections.abc import Callable

from PySide6.QtCore import QRectF

from dgplanner.gui.diagram.overlay import Colouring
from dgplanner.gui.diagram.scene import Scene
from dgplanner.gui.diagram.symbols import Symbols, paint_scale_bar, text_width

LEGEND_HEIGHT = 34
_TYPE_PX = 10
_MARGIN, _GAP, _BAR_WIDTH, _KEY_WIDTH = 10, 16, 64, 18

_Key = tuple[str, Callable[[float, float], None]]


def paint_legend(symbols: Symbols, scene: Scene) -> None:
    """Keys that do not fit are left out, the most familiar first."""
    theme, marks = symbols.theme, scene.marks
    top, width = scene.wiring.camera.height, scene.wiring.camera.width
    symbols.style(theme.faint)
    symbols.lines([(0, top + 0.5, width, top + 0.5)])
    rows = top + 10, top + 24
    x: float = _MARGIN
    for colouring, stops in (
        (marks.bus_colouring, theme.sequential),
        (marks.branch_colouring, theme.heat),
    ):
        if colouring:
            x += _paint_scale(symbols, colouring, stops, x, rows, width - x) + _GAP
    keys = _keys(symbols, scene)
    for first in range(0, len(keys), 2):
        pair = keys[first : first + 2]
        needed = _KEY_WIDTH + max(text_width(name, _TYPE_PX) for name, _ in pair)
        if x + needed > width:
            break
        for (name, draw), y in zip(pair, rows, strict=False):
            draw(x + 6, y)
            symbols.text(name, x + _KEY_WIDTH, y, _TYPE_PX, theme.muted)
        x += needed + _GAP * 0.75


def _paint_scale(
    symbols: Symbols,
    colouring: Colouring,
    stops: tuple[str, ...],
    x: float,
    rows: tuple[float, float],
    room: float,
) -> float:
    theme = symbols.theme
    title = f"{colouring.title} ({colouring.unit})" if colouring.unit else colouring.title
    low, high = (colouring.figure(end) for end in colouring.span)
    if (colouring.values > colouring.span[1] + 1e-6).any():
        high = f"≥ {high}"
    bar = QRectF(x + text_width(low, _TYPE_PX) + 4, rows[1] - 4, _BAR_WIDTH, 8)
    width = max(bar.right() + 4 + text_width(high, _TYPE_PX) - x, text_width(title, _TYPE_PX))
    if width > room:
        return 0
    symbols.text(title, x, rows[0], _TYPE_PX, theme.ink)
    symbols.text(low, x, rows[1], _TYPE_PX, theme.muted)
    symbols.text(high, bar.right() + 4, rows[1], _TYPE_PX, theme.muted)
    paint_scale_bar(symbols.painter, bar, stops)
    return width


def _keys(symbols: Symbols, scene: Scene) -> list[_Key]:
    marks, layout, theme = scene.marks, scene.layout, symbols.theme
    drawn = {(unit.marker.kind, not unit.marker.installed) for unit in scene.units}

    def unit(kind: str, planned: bool) -> tuple[object, _Key]:
        name = kind.capitalize() if planned else f"Existing {kind}"
        return (kind, planned) in drawn, (name, lambda x, y: symbols.unit(x, y, 5.5, kind, planned))

    keys: list[tuple[object, _Key]] = [
        (
            marks.faulty_buses.any() or marks.faulty_branches.any(),
            ("Problem", lambda x, y: symbols.fault(x, y, 6)),
        ),
        (
            marks.violated_buses.any() or marks.violated_branches.any(),
            ("Outside limits", lambda x, y: symbols.violation(x, y, 5, theme.background)),
        ),
        (marks.excluded_buses.any(), ("Excluded", lambda x, y: symbols.excluded(x, y, 5))),
        (marks.fixed_buses.any(), ("Fixed site", lambda x, y: symbols.fixed(x, y, 4.5))),
        unit("generator", True),
        unit("capacitor", True),
        (
            any(not layout.closed[stub.branch] for stub in scene.stubs),
            ("Open tie", lambda x, y: symbols.stub((x - 7, y), (x + 6, y), theme.muted, True)),
        ),
        unit("generator", False),
        unit("capacitor", False),
        (scene.transformers.size, ("Transformer", lambda x, y: symbols.transformer(x, y, 4))),
        (scene.sources.size, ("Source", lambda x, y: symbols.source(x, y, 5))),
        (scene.loads.size, ("Load", lambda x, y: symbols.loads([(x - 3, y - 8)], 4, 13))),
    ]
    return [key for present, key in keys if present]
