"""The hosting capacity that the user asks for, kept in step with the feeder and the study."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dgplanner.gui.model.document import Document, same
from dgplanner.gui.model.rows import field_at
from dgplanner.gui.model.task import Task
from dgplanner.network import Feeder
from dgplanner.planning.limits import Limits
from dgplanner.planning.units import Sizing
from dgplanner.study.questions.hosting import Capacity, hosting_capacity, hosting_table
from dgplanner.study.settings import Study
from dgplanner.table import Table
from dgplanner.wording import listed


@dataclass(frozen=True)
class Options:
    over_the_year: bool = True  # if the study has one
    load_pct: int = 50  # of the study's level, when it is not over the year
    reverse_flow: bool = False


def hosting_study(study: Study, options: Options) -> Study:
    """Only the settings that the capacities depend on."""
    sizing, load, limits = study.sizing, study.load, study.limits
    unit = Sizing()
    if not sizing.reactive_only and sizing.power_factor != "optimal":
        unit = Sizing(power_factor=sizing.power_factor, leading=sizing.leading)
    if options.over_the_year and study.over_a_year:
        unit = unit.but(profiles=sizing.profiles[:1])
    else:
        scale = min(load.scale * options.load_pct / 100, field_at(study, "load.scale").about.high)
        load = load.but(scale=scale, profile=None, bus_profiles=())
    kept = Limits(
        vmin_pu=None,
        vmax_pu=limits.vmax_pu,
        ratings=limits.ratings,
        no_reverse_flow=options.reverse_flow,
    )
    return Study(existing=study.existing, sizing=unit, limits=kept, load=load)


@dataclass(frozen=True, eq=False)
class Hosting:
    """A question, and as much of its answer as there is."""

    feeder: Feeder
    study: Study
    capacities: tuple[Capacity, ...] = ()
    finished: bool = False
    problem: str = ""  # why it will not finish

    def table(self) -> Table:
        table = hosting_table(list(self.capacities))
        state = self.problem or ("" if self.finished else "Working it out…")
        notes = (state, _conditions(self.study), table.note) if table.rows else (state,)
        return replace(table, note=" ".join(notes).strip())

    def scale_kw(self) -> tuple[float, float]:
        """The ends of a colour scale. The buses by the source would put all others at one end."""
        sizes = [row.capacity_kw for row in self.capacities] or [0.0]
        lower, upper = np.percentile(sizes, (25, 75)).tolist()
        usual = [size for size in sizes if size <= upper + 1.5 * (upper - lower)]
        return min(sizes), max(usual) if max(usual) > min(sizes) else max(sizes)


def find_capacities(asked: Hosting, task: Task, show: Callable[[Hosting], None]) -> Hosting:
    """Posts the buses as they are done. A stop raises `Stopped`."""
    found, reverse_flow = asked, asked.study.limits.no_reverse_flow
    pieces = hosting_capacity(asked.feeder, asked.study, reverse_flow=reverse_flow, stop=task.stop)
    for fraction, capacities in pieces:
        found = replace(asked, capacities=tuple(capacities))
        task.report(task.doing, fraction)
        task.post(partial(show, found))
    return replace(found, finished=True)


class HostingState:
    """`now` never gives capacities that were found for other inputs than the document's."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self.options: Options | None = None  # None while it is closed
        self._inputs: object = None
        self._now: Hosting | None = None

    def now(self) -> Hosting | None:
        feeder, study, options = self._document.feeder, self._document.study, self.options
        if not same(inputs := (feeder, study, options), self._inputs):
            self._inputs, last = inputs, self._now
            asked = Hosting(feeder, hosting_study(study, options)) if options else None
            if not (asked and last and last.feeder is feeder and last.study == asked.study):
                self._now = asked
        return self._now

    def answer(self, found: Hosting) -> None:
        if (now := self.now()) and now.study is found.study:
            self._now = found
            self._document.notify()


def _conditions(study: Study) -> str:
    limits, sizing = study.limits, study.sizing
    when = f"At load level {study.load.level():.3g}"
    if study.over_a_year:
        output = f"the {sizing.profiles[0].name} profile" if sizing.profiles else "constant output"
        when = f"In every hour, with {output}"
    factor = sizing.power_factor
    kind = "the load's power factor" if isinstance(factor, str) else f"power factor {factor:g}"
    applying = {
        f"{limits.vmax_pu} p.u.": limits.vmax_pu,
        "a rating": limits.ratings,
        "reverse flow": limits.no_reverse_flow,
    }
    stops = [stop for stop, applies in applying.items() if applies]
    if sizing.leading and factor != 1:
        kind += " leading"
    until = listed(stops, joint="or").removesuffix(".") or "the last load-flow solution"
    return f"{when}, at {kind}, up to {until}. Planned units are left out."
