"""What every feature is given: the document, jobs, menus, docks and the window's looks."""

from dgplanner.gui.workbench.bench import PREVIEW_JOB, RUN_JOB, Workbench

__all__ = ["PREVIEW_JOB", "RUN_JOB", "Workbench"]
