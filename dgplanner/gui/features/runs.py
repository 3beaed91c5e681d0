"""The runs that the project keeps."""

from collections.abc import Callable, Sequence
from functools import partial

from msgspec.structs import replace

from dgplanner.files.project import SavedRun
from dgplanner.gui.model.tables import runs_table
from dgplanner.gui.panels.results import Results
from dgplanner.gui.panels.table_tab import TableTab
from dgplanner.gui.widgets.dialogs import ask_text
from dgplanner.gui.workbench import Workbench
from dgplanner.study.outcome import Outcome


class Runs:
    def __init__(self, bench: Workbench) -> None:
        self._bench, self._document = bench, bench.document
        self.tab = TableTab(
            bench,
            "Runs",
            lambda: bench.document.project.runs or None,
            runs_table,
            empty="Each run is kept here, and saved with the project.",
            picked=self._show,
        )
        for text, act in (
            ("Use its &settings and feeder", self._go_back_to),
            ("&Rename…", self._rename),
            ("&Delete", self._delete),
        ):
            self.tab.add_action(text, partial(self._with_current, act))
        bench.feature(Results).add_table(self.tab)

    def _show(self, runs: Sequence[SavedRun], row: int) -> None:
        run = runs[row]
        if not self._document.live:
            self._bench.jobs.start(
                "preview",
                lambda _: Outcome.restored(run.feeder, run.study, run.findings),
                self._document.show_outcome,
            )

    def _with_current(self, act: Callable[[SavedRun], None]) -> None:
        if (row := self.tab.view.current_row) is not None:
            act(self._document.project.runs[row])

    def _go_back_to(self, run: SavedRun) -> None:
        self._document.edit(f"go back to {run.name}", feeder=run.feeder, study=run.study)

    def _rename(self, run: SavedRun) -> None:
        if name := ask_text(self._bench, "Rename", "The run's name:", run.name):
            runs = self._document.project.runs
            renamed = tuple(replace(run, name=name) if other is run else other for other in runs)
            self._document.edit(f"rename {run.name}", runs=renamed)

    def _delete(self, run: SavedRun) -> None:
        document = self._document
        runs = tuple(other for other in document.project.runs if other is not run)
        document.edit(f"delete {run.name}", runs=runs)
        if document.outcome and document.outcome.findings is run.findings:
            document.show_outcome(None)
