"""The single-line diagram: a widget, and the same drawing on any painter."""

from dgplanner.gui.diagram.layout import Layout, lay_out
from dgplanner.gui.diagram.overlay import Colouring, Marker, Overlay
from dgplanner.gui.diagram.painting import paint_diagram
from dgplanner.gui.diagram.view import DiagramView

__all__ = ["Colouring", "DiagramView", "Layout", "Marker", "Overlay", "lay_out", "paint_diagram"]
