"""What every feature is given: the document, jobs, menus, docks and the window's looks."""

from dgplanner.gui.workbench.bench import Workbench

__all__ = ["Workbench"]
