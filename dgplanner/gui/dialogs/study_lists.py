"""The study's settings that need more room than a row: its lists, and a profile from a file."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QComboBox, QDialog, QLineEdit, QWidget

from dgplanner.files.profiles import SeveralColumnsError, read_profile
from dgplanner.gui.model.rows import buses_text, number_text
from dgplanner.gui.model.study_form.lists import read_bus_profiles, read_units
from dgplanner.gui.model.study_form.profiles import FROM_FILE, profile_choices
from dgplanner.gui.widgets.dialogs import ask_files, ask_text
from dgplanner.gui.widgets.list_dialog import ListDialog
from dgplanner.gui.workbench import Workbench
from dgplanner.planning.loads import BusProfile
from dgplanner.planning.profiles import LOAD_PROFILES, Profile
from dgplanner.planning.units import Unit

Take = Callable[[Any], None]
_Read = tuple[Profile, tuple[str, ...]] | SeveralColumnsError


def ask_profile(bench: Workbench, parent: QWidget, take: Callable[[Profile], None]) -> None:
    def read(path: Path, column: str | None) -> None:
        def work(_: object) -> _Read:
            try:
                return read_profile(path, column)
            except SeveralColumnsError as several:
                return several

        bench.jobs.start("profile", work, partial(done, path), doing=f"Reading {path.name}…")

    def done(path: Path, answer: _Read) -> None:
        if not isinstance(answer, SeveralColumnsError):
            bench.banner.tell("\n".join(answer[1]), "muted")
            take(answer[0])
        elif column := ask_text(parent, "Profile", f"{answer.found}\nWhich column is the profile?"):
            read(path, column)

    kinds = "Tables (*.csv *.tsv *.txt *.xlsx)"
    for path in ask_files(parent, bench.settings, "Open a profile", kinds):
        read(path, None)


def _existing(bench: Workbench, take: Take) -> QDialog:
    def fields_for(unit: Unit | None) -> list[QLineEdit]:
        values = (unit.bus, unit.p_kw, unit.q_kvar) if unit else (None,) * 3
        return [QLineEdit(number_text(value)) for value in values]

    def read(rows: list[list[QLineEdit]]) -> None:
        take(read_units([[field.text() for field in row] for row in rows], bench.document.feeder))

    return ListDialog(
        bench,
        "Already in place",
        "Units that are built, at constant output. For a capacitor, give only its kvar. "
        "Negative kvar is absorbed.",
        ("Bus", "Real power (kW)", "Reactive power (kvar)"),
        bench.document.study.existing,
        fields_for,
        read,
    )


class _ProfileBox(QComboBox):
    def __init__(self, bench: Workbench, chosen: Profile | None) -> None:
        super().__init__()
        load = bench.document.study.load
        in_use = [load.profile, *(group.profile for group in load.bus_profiles)]
        self._bench, self._choices = bench, profile_choices(LOAD_PROFILES, in_use)
        self.addItems([choice.title for choice in (*self._choices, FROM_FILE)])
        values = [choice.value for choice in self._choices]
        self.setCurrentIndex(values.index(chosen) if chosen else 0)
        self.activated.connect(self._chosen)
        self.destroyed.connect(lambda: bench.jobs.drop("profile"))

    @property
    def profile(self) -> Profile:
        return self._choices[self.currentIndex()].value

    def _chosen(self, place: int) -> None:
        if place == len(self._choices):
            self.setCurrentIndex(0)
            ask_profile(self._bench, self, self._add)

    def _add(self, profile: Profile) -> None:
        self._choices[:0] = profile_choices((), [profile])
        self.insertItem(0, self._choices[0].title)
        self.setCurrentIndex(0)


def _bus_profiles(bench: Workbench, take: Take) -> QDialog:
    def fields_for(group: BusProfile | None) -> tuple[QLineEdit, _ProfileBox]:
        buses = QLineEdit(buses_text(group.buses) if group else "")
        return buses, _ProfileBox(bench, group.profile if group else None)

    def read(rows: list[tuple[QLineEdit, _ProfileBox]]) -> None:
        typed = [(buses.text(), box.profile) for buses, box in rows]
        take(read_bus_profiles(typed, bench.document.feeder))

    return ListDialog(
        bench,
        "Profiles by bus",
        "The load at these buses follows a profile of its own. Put commas between their names.",
        ("Buses", "Load profile"),
        bench.document.study.load.bus_profiles,
        fields_for,
        read,
    )


LIST_DIALOGS = {"existing": _existing, "load.bus_profiles": _bus_profiles}
