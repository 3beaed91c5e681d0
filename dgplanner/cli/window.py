"""Open the window, or say why it cannot open."""

import gc
from collections.abc import Sequence

from dgplanner.errors import InputError
from dgplanner.gui.preflight import display_problem


def open_window(files: Sequence[str]) -> int:
    if problem := display_problem():  # Qt itself would abort, and blame the wrong library
        raise InputError(problem)
    gc.disable()  # imports leave no garbage, and looking for it is a tenth of the start
    try:
        from dgplanner.gui.app import main
    finally:
        gc.freeze()
        gc.enable()
    return main(files)
