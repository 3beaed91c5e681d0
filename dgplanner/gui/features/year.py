"""A plan's year: a tab of plots and tables, and a slider that shows one hour on the diagram."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QMenu,
    QSlider,
    QToolButton,
    QWidget,
)

from dgplanner.gui.model.results.year import (
    NOTABLE_HOURS,
    Hour,
    next_spell_outside,
    outside_table,
    series_of,
    year_table,
)
from dgplanner.gui.overlays import hour_overlay
from dgplanner.gui.panels.diagram import DiagramPanel
from dgplanner.gui.panels.page import Page
from dgplanner.gui.panels.results import Results
from dgplanner.gui.panels.table_tab import TableTab
from dgplanner.gui.plots.duration import DurationPlot
from dgplanner.gui.plots.heat_map import HeatMapPlot
from dgplanner.gui.widgets.help_page import set_help
from dgplanner.gui.widgets.labels import LineLabel, set_tone, tip
from dgplanner.gui.workbench import Workbench
from dgplanner.planning.profiles import HOURS
from dgplanner.planning.year import Year, hour_text
from dgplanner.study.assessment import Assessment
from dgplanner.study.tables import hourly_table

_PEAK = -1  # the slider's first place, before any hour
_AT_PEAK = "Peak load and full size; the marks for limits cover every hour. Slide to see one hour."


class HourBar(QFrame):
    """Under the diagram: it says which moment the diagram shows, and chooses another."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("diagram_tools")
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(_PEAK, HOURS - 1)
        self.slider.setValue(_PEAK)
        self.slider.setPageStep(24)
        self.slider.setAccessibleName("Hour of the year")
        self.slider.setToolTip(
            tip("Arrows move an hour, Page Up and Down a day. Home is the peak.")
        )
        self.moment, self.figures = LineLabel(), LineLabel("muted", "small")
        self.moment.setStyleSheet("font-weight: bold")
        self.go_to, button = QMenu(self), QToolButton(autoRaise=True)
        button.setText("Go to ▾")
        button.setMenu(self.go_to)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setStyleSheet("::menu-indicator { image: none; }")
        grid = QGridLayout(self)
        grid.setContentsMargins(10, 0, 8, 3)
        grid.setVerticalSpacing(0)
        grid.addWidget(self.moment, 0, 0)
        grid.addWidget(self.slider, 0, 1)
        grid.addWidget(button, 0, 2)
        grid.addWidget(self.figures, 1, 0, 1, 3)
        grid.setColumnStretch(1, 1)

    def show_hour(self, hour: Hour | None, why_no_year: str) -> None:
        self.setEnabled(not why_no_year)
        # Wide enough for any date, so that the slider keeps still under the pointer.
        self.moment.setFixedWidth(self.fontMetrics().horizontalAdvance("28 May 00:00") * 5 // 4)
        self.moment.setText(hour_text(hour.number) if hour else "Peak load")
        self.figures.setText(hour.text if hour else why_no_year or _AT_PEAK)
        set_tone(self.figures, "bad" if hour and hour.outside else "muted")
        self.slider.setAccessibleDescription(f"{self.moment.text()}. {self.figures.text()}")


class YearViews:
    def __init__(self, bench: Workbench) -> None:
        self._bench, document = bench, bench.document
        self._solved: Hour | None = None
        self._solving = False
        self.bar, self.quantity = HourBar(), QComboBox()
        self.covered = False  # something else has taken the diagram's place
        self.heat_map, self.duration = HeatMapPlot(), DurationPlot()
        self.page = self._make_page()
        bench.feature(Results).add_page("Year", self.page, self._plan)
        set_help(self.page, "year.md#a-year-in-the-window")
        set_help(self.bar, "year.md#a-year-in-the-window")
        bench.centre.addWidget(self.bar)
        bench.feature(DiagramPanel).add_layer(self.hour, hour_overlay)
        self._fill_go_to()
        for widget in (self.page, self.bar):
            set_help(widget, "year.md#a-year-in-the-window")

        self.bar.slider.valueChanged.connect(lambda _: document.notify())
        self.quantity.activated.connect(lambda _: document.notify())
        self.heat_map.hour_selected.connect(self._choose)
        bench.follow_theme(self.heat_map.set_theme)
        bench.follow_theme(self.duration.set_theme)
        # It stays while a plan has no load flow, so that the diagram keeps still under a drag.
        bench.watch(
            lambda: bool(document.study.over_a_year or self._plan()) and not self.covered,
            self.bar.setVisible,
        )
        bench.watch(lambda: document.openings, lambda _: self._start_afresh())
        bench.watch(lambda: (self._plan(), self._wanted()), lambda _: self._solve_hour())
        bench.watch(
            lambda: (self.hour(), self._why_no_year(), bench.appearance.theme),
            lambda now: self.bar.show_hour(now[0], now[1]),
        )
        bench.watch(lambda: self.page.chosen == "Plots", self.quantity.setVisible)
        bench.watch_later(lambda: (self._plotted(), self.quantity.currentText()), self._plot)
        bench.watch_later(lambda: self._wanted() if self._plotted() else None, self.heat_map.select)

    def hour(self) -> Hour | None:
        """What the diagram shows. It may trail the slider and the plan by one load flow."""
        solved, plan = self._solved, self._plan()
        if solved and plan and self._wanted() is not None and solved.plan.study == plan.study:
            return solved if self._bench.document.is_current(solved.setup.feeder) else None
        return None

    def _plan(self) -> Assessment | None:
        return plan if (plan := self._bench.document.plan) and plan.year else None

    def _why_no_year(self) -> str:
        document = self._bench.document
        if self._plan():
            return ""
        if document.plan and document.plan.builds and document.out_of_date:
            return "For a year, press Run or choose Study > Apply the settings to this plan."
        return "There is no year to show until the load flow is solved."

    def _year(self) -> Year | None:
        return plan.year if (plan := self._plan()) else None

    def _plotted(self) -> Assessment | None:
        return self._plan() if self.page.showing("Plots") else None

    def _wanted(self) -> int | None:
        return None if (place := self.bar.slider.value()) == _PEAK else place

    def _choose(self, hour: int | None) -> None:
        self.bar.slider.setValue(_PEAK if hour is None else hour)

    def _start_afresh(self) -> None:
        self._solved, self._solving = None, False  # its job was dropped with the last project
        self._choose(None)

    def _make_page(self) -> Page:
        bench, row = self._bench, QHBoxLayout(plots := QWidget())
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(self.heat_map, 5)
        row.addWidget(self.duration, 4)
        hours = TableTab(
            bench, "Hours", self._year, hourly_table, picked=lambda _, hour: self._choose(hour)
        )
        views = {
            "Plots": plots,
            "Totals": TableTab(bench, "Year", self._plan, year_table),
            "Outside limits": TableTab(bench, "Outside limits", self._plan, outside_table),
            "Every hour": hours,
        }
        page = Page(bench, views)
        self.quantity.setAccessibleName("What to plot")
        self.quantity.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        page.tools.addStretch()
        page.tools.addWidget(self.quantity)
        return page

    def _fill_go_to(self) -> None:
        def go(find: Callable[[Year], int | None]) -> None:
            if year := self._year():
                self._choose(find(year))

        menu = self.bar.go_to
        menu.addAction("Peak load and full size", partial(self._choose, None))
        menu.addSeparator()
        for title, find in NOTABLE_HOURS.items():
            menu.addAction(title, partial(go, find))
        outside = menu.addAction(
            "Next time outside the limits",
            partial(go, lambda year: next_spell_outside(year, self._wanted())),
        )
        self._bench.watch(
            self._year, lambda year: outside.setEnabled(bool(year and year.hours_outside_limits))
        )

    def _plot(self, now: tuple[Assessment | None, str]) -> None:
        plan, title = now
        if plan is None:
            return
        offered = series_of(plan)
        if list(offered) != [self.quantity.itemText(n) for n in range(self.quantity.count())]:
            self.quantity.clear()
            self.quantity.addItems(list(offered))
            self.quantity.setCurrentText(title)
        series = offered[self.quantity.currentText()]
        self.heat_map.show_series(series.after, series.title, series.unit)
        self.duration.show_series(
            series.before, series.after, series.title, series.unit, series.limit
        )

    def _solve_hour(self) -> None:
        """One at a time: were each to replace the last, a quick drag would show none."""
        shown, number, last = self._bench.document.shown, self._wanted(), self._solved
        if shown is None or shown.plan.year is None or number is None:
            self._solved = None
        elif not self._solving and not (last and (last.plan, last.number) == (shown.plan, number)):
            self._solving = True
            self._bench.jobs.start(
                "hour", lambda _: Hour.of(shown, number), self._take, failed=self._failed
            )

    def _take(self, hour: Hour) -> None:
        self._solved, self._solving = hour, False
        self._solve_hour()
        self._bench.document.notify()

    def _failed(self, message: str) -> None:
        self._start_afresh()
        self._bench.banner.complain(message)
