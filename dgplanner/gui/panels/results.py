"""The tabs under the diagram."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QTabWidget, QWidget

from dgplanner.gui.model.work import previewed
from dgplanner.gui.panels.page import Page
from dgplanner.gui.panels.table_tab import TableTab
from dgplanner.gui.widgets.help_page import set_help
from dgplanner.gui.workbench import Workbench
from dgplanner.study import tables
from dgplanner.study.assessment import Assessment
from dgplanner.study.figures import figures_table
from dgplanner.study.outcome import Alternative, Outcome

_NOT_SOLVED = "This appears once the feeder is solved."


class Results(QTabWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.setAccessibleName("Results")
        self._bench = bench
        self.tables: dict[str, TableTab[Any]] = {}
        self.setMinimumSize(240, 110)
        bench.docks.add("Results", self, "bottom")
        set_help(self, "window.md#results")
        self._add_usual_tables()

    def add_tab(self, title: str, page: QWidget, shown: Callable[[], object] | None = None) -> None:
        """Any widget, for as long as `shown` is true."""
        self.addTab(page, title)
        if shown:
            self._bench.watch(lambda: bool(shown()), lambda on: self._reveal(page, on))

    def add_table(self, tab: TableTab[Any]) -> None:
        """It sorts, copies and exports like the rest."""
        self.tables[tab.title] = tab
        self.add_tab(tab.title, tab, lambda: tab.empty or tab.source() is not None)

    def add_page(self, title: str, page: Page, shown: Callable[[], object]) -> None:
        """The tables among its views copy and export like the rest."""
        self.tables |= {tab.title: tab for tab in page.views.values() if isinstance(tab, TableTab)}
        self.add_tab(title, page, shown)

    def show_tab(self, page: QWidget) -> None:
        self.setCurrentWidget(page)
        self._bench.docks.show("Results")

    def _reveal(self, page: QWidget, on: bool) -> None:
        if not on and self.currentWidget() is page:
            self.setCurrentIndex(0)
        self.setTabVisible(self.indexOf(page), on)

    def _add_usual_tables(self) -> None:
        bench, document = self._bench, self._bench.document

        def plan_if(wanted: Callable[[Assessment], object]) -> Callable[[], Assessment | None]:
            return lambda: plan if (plan := document.plan) and wanted(plan) else None

        with_units = plan_if(lambda plan: plan.builds)
        usual: tuple[TableTab[Any], ...] = (
            TableTab(
                bench,
                "Look-up",
                lambda: document.result,
                tables.lookup_table,
                empty="A run fills this with the best size at each bus. Pick a row to preview it.",
                picked=lambda outcome, row: self._preview(outcome, outcome.findings.lookup[row]),
            ),
            TableTab(bench, "Plan", with_units, tables.units_table),
            TableTab(
                bench,
                "Alternatives",
                lambda: found if (found := document.result) and _has_others(found) else None,
                tables.alternatives_table,
                picked=lambda found, row: self._preview(found, found.findings.alternatives[row]),
            ),
            TableTab(
                bench,
                "Ranking",
                lambda: document.ranking,
                lambda ranking: tables.ranking_table(ranking.index, ranking.buses),
                empty="Choose a siting index to rank the buses.",
            ),
            *(
                TableTab(bench, title, lambda: document.plan, build, empty=_NOT_SOLVED)
                for title, build in (
                    ("Figures", figures_table),
                    ("Buses", tables.bus_table),
                    ("Branches", tables.branch_table),
                    ("Cases", tables.cases_table),
                )
            ),
            TableTab(
                bench, "Growth", plan_if(lambda p: p.study.load.growth_pct), tables.growth_table
            ),
        )
        for tab in usual:
            self.add_table(tab)

    def _preview(self, outcome: Outcome, row: Alternative) -> None:
        document, jobs = self._bench.document, self._bench.jobs
        if document.live:
            return
        jobs.start(
            "preview",
            lambda task: previewed(outcome, row.units, task),
            document.show_preview,
            failed=lambda message: self._bench.say(f"No preview. {message}"),
        )


def _has_others(outcome: Outcome) -> bool:
    return len(outcome.findings.alternatives) > 1
