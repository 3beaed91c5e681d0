"""File > Export: tables, the report, the diagram and the feeder."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from dgplanner.errors import InputError
from dgplanner.files.exports import write_feeder, write_table, write_workbook
from dgplanner.gui import pictures
from dgplanner.gui.panels.diagram import DiagramPanel
from dgplanner.gui.panels.page import Page
from dgplanner.gui.panels.results import Results
from dgplanner.gui.panels.table_tab import TableTab
from dgplanner.gui.widgets.dialogs import ask_save_path
from dgplanner.gui.workbench import Workbench

_CSV, _XLSX = "CSV (*.csv)", "Excel workbook (*.xlsx)"


class Exports:
    """It comes after every feature that adds a table, and exports them all."""

    def __init__(self, bench: Workbench) -> None:
        self._bench, self._document = bench, bench.document
        self._results, self._diagram = bench.feature(Results), bench.feature(DiagramPanel)
        document, tabs = bench.document, self._results.tables
        menu = bench.menus.add_submenu("File", "export", "&Export")
        bench.menus.add_button(menu, "Export ▾", gap=True)
        add = partial(bench.menus.add, "Export")
        add("report", "&Report as PDF…", self._report, "Ctrl+P", enabled=lambda: document.outcome)
        look_up = partial(self.export_table, tabs["Look-up"])
        add("tables", "&Look-up table…", look_up, "Ctrl+E", enabled=lambda: document.result)
        add("tables", "&Table on show…", self._on_show, "Ctrl+Shift+E", enabled=self._tab_on_show)
        add("tables", "&All tables as a workbook…", self._workbook, enabled=lambda: document.plan)
        add("diagram", "&Diagram as a picture…", self._save_diagram)
        add("diagram", "&Copy the diagram", lambda: pictures.copy(self._picture()))
        add("feeder", "&Feeder as CSV or MATPOWER…", self._feeder)
        bench.menus.add(
            "Edit", "clipboard", "Copy the &table", self._copy_table, enabled=self._tab_on_show
        )
        self._results.currentChanged.connect(lambda _: document.notify())
        for page in self._results.findChildren(Page):
            page.export_asked.connect(self._on_show)
        for tab in tabs.values():
            tab.add_action("&Export…", partial(self.export_table, tab))

    def _tab_on_show(self) -> TableTab[Any] | None:
        tab = self._results.currentWidget()
        tab = tab.views[tab.chosen] if isinstance(tab, Page) else tab
        return tab if isinstance(tab, TableTab) and tab.source() is not None else None

    def _on_show(self) -> None:
        if tab := self._tab_on_show():
            self.export_table(tab)

    def _copy_table(self) -> None:
        if tab := self._tab_on_show():
            tab.view.copy()

    def export_table(self, tab: TableTab[Any]) -> None:
        if (source := tab.source()) is not None:
            what = tab.title.lower()
            self._write(what, [_CSV, _XLSX], lambda path: write_table(tab.build(source), path))

    def _workbook(self) -> None:
        sources = [(tab.build, tab.source()) for tab in self._results.tables.values()]

        def write(path: Path) -> None:
            if path.suffix.lower() != ".xlsx":
                raise InputError(f"Cannot write {path}: a workbook's name must end in .xlsx.")
            tables = (build(source) for build, source in sources if source is not None)
            write_workbook([table for table in tables if table.rows], path)

        self._write("tables", [_XLSX], write)

    def _feeder(self) -> None:
        kinds = [_CSV, "MATPOWER case (*.m)"]
        self._write("feeder", kinds, partial(write_feeder, self._document.feeder))

    def _report(self) -> None:
        from dgplanner.gui.report import write_report  # here, to keep the start quick

        if outcome := self._document.outcome:
            self._draw("report", ["PDF (*.pdf)"], partial(write_report, outcome))

    def _picture(self) -> pictures.Picture:
        return pictures.of_diagram(self._document.feeder, self._diagram.overlay)

    def _save_diagram(self) -> None:
        kinds = ["PNG picture (*.png)", "SVG drawing (*.svg)"]
        self._draw("diagram", kinds, lambda path: pictures.save(self._picture(), path))

    def _ask(self, what: str, kinds: Sequence[str]) -> Path | None:
        name = f"{self._document.name} {what}"
        return ask_save_path(self._bench, self._bench.settings, f"Export the {what}", name, kinds)

    def _write(
        self, what: str, kinds: Sequence[str], write: Callable[[Path], Sequence[str] | None]
    ) -> None:
        """`write` may give what the format could not hold."""
        bench = self._bench
        if (path := self._ask(what, kinds)) is None:
            return

        def written(changes: Sequence[str] | None) -> None:
            bench.say(f"Wrote {path}")
            bench.banner.tell("\n".join(changes or ()))

        doing = f"Writing {path.name}…"
        bench.jobs.start(f"save {path}", lambda _: write(path), written, doing=doing, lasting=True)

    def _draw(self, what: str, kinds: Sequence[str], draw: Callable[[Path], object]) -> None:
        """Plots are widgets, so they are drawn on the window's own thread."""
        if (path := self._ask(what, kinds)) is None:
            return
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            draw(path)
        except InputError as error:
            self._bench.banner.complain(str(error))
        else:
            self._bench.say(f"Wrote {path}")
        finally:
            QApplication.restoreOverrideCursor()
