"""Study > Batch: the open project's study on many feeders."""

from functools import cache

from dgplanner.gui.dialogs.batch import BatchDialog
from dgplanner.gui.features.files import Files
from dgplanner.gui.workbench import Workbench


def add_batch(bench: Workbench) -> None:
    @cache  # made when first asked for, and then kept with its results
    def dialog() -> BatchDialog:
        return BatchDialog(bench, lambda path: bench.feature(Files).open([str(path)]))

    bench.menus.add("Study", "explore", "B&atch…", lambda: dialog().bring_up())
