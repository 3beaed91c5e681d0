"""Open the window, or say why it cannot open."""

from collections.abc import Sequence

from dgplanner.errors import InputError
from dgplanner.gui.preflight import display_problem


def open_window(files: Sequence[str]) -> int:
    if problem := display_problem():  # Qt itself would abort, and blame the wrong library
        raise InputError(problem)
    from dgplanner.gui.app import main

    return main(files)
