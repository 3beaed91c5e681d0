"""One study asked again with one thing changed: the number of units, or an assumption."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter

from dgplanner.errors import DgplannerError
from dgplanner.network import Feeder
from dgplanner.planning.problem import Meter
from dgplanner.planning.units import Unit
from dgplanner.study.assessment import assess
from dgplanner.study.outcome import Outcome
from dgplanner.study.running import outcome_of, run
from dgplanner.study.settings import Study
from dgplanner.study.setup import Setup
from dgplanner.study.tables import LOSS, PLAN, VMIN, feasible_column, objective_column, plan_text
from dgplanner.table import Column, Table

SWING_PCT = 20
_ASSUMPTIONS = {
    "costs.investment_per_kw": "Investment",
    "costs.investment_per_kvar": "Capacitor investment",
    "costs.upkeep_per_kw_year": "Upkeep",
    "costs.generation_per_kw_year": "Value of generation",
    "costs.loss_per_kw_year": "Value of saved loss",
    "costs.inflation_pct": "Inflation",
    "costs.interest_pct": "Interest",
    "costs.years": "Life",
    "load.scale": "Load level",
    "load.growth_pct": "Load growth",
}


def by_unit_count(
    feeder: Feeder, study: Study, most: int, stop: threading.Event | None = None
) -> Iterator[Outcome]:
    """The study's outcome for each number of units up to `most` that the feeder has room for."""
    room = len(feeder.buses) - len(feeder.sources) - len(set(study.exclude))
    for count in range(max(1, len(set(study.fixed))), min(most, room) + 1):
        outcome = outcome_of(run(feeder, study.with_units(count), stop=stop, lookup=False))
        if outcome.findings.stopped:
            return
        yield outcome


def unit_count_table(study: Study, outcomes: Sequence[Outcome]) -> Table:
    return Table(
        "How many units",
        (
            Column("units", "Units", 0),
            *(objective_column(study), LOSS, VMIN, feasible_column(study)),
            Column("exhaustive", "Proven best"),
            PLAN,
        ),
        [
            (
                *(o.study.units, o.plan.objective_value, o.flow.loss_kw, o.flow.vmin_pu),
                *(o.feasible, o.exhaustive, plan_text(o.units)),
            )
            for o in outcomes
        ],
    )


@dataclass(frozen=True)
class Swing:
    """The net present value with one assumption lower and higher; None where it cannot be had."""

    title: str
    low_setting: float
    high_setting: float
    low_npv: float | None
    high_npv: float | None


def swings(
    feeder: Feeder, study: Study, units: Sequence[Unit], stop: threading.Event | None = None
) -> list[Swing]:
    """For a tornado plot, the widest first. The plan stays as it is. `stop` raises `Stopped`."""
    meter = Meter(stop or threading.Event())

    def npv(path: str, value: float) -> float | None:
        try:
            money = assess(Setup(feeder, study.with_value(path, value)), units, meter).money
        except DgplannerError:  # out of range, or more load than the feeder can carry
            return None
        return money.npv if money else None

    found = []
    for path, title in _ASSUMPTIONS.items():
        now = attrgetter(path)(study)
        ends = sorted(now * (1 + way * SWING_PCT / 100) for way in (-1, 1))
        low, high = (round(end) if isinstance(now, int) else end for end in ends)
        swing = Swing(title, low, high, npv(path, low), npv(path, high))
        if swing.low_npv != swing.high_npv:
            found.append(swing)
    return sorted(
        found,
        key=lambda s: (
            -abs(s.high_npv - s.low_npv) if s.high_npv is not None and s.low_npv is not None else 0
        ),
    )


def swings_table(study: Study, found: Sequence[Swing]) -> Table:
    currency = study.costs.currency
    return Table(
        "Sensitivity",
        (
            Column("assumption", "Assumption"),
            Column("low_setting", "Lower"),
            Column("low_npv", f"NPV then ({currency})", 0),
            Column("high_setting", "Higher"),
            Column("high_npv", f"NPV then ({currency})", 0),
        ),
        [(s.title, s.low_setting, s.low_npv, s.high_setting, s.high_npv) for s in found],
        f"Each assumption is moved {SWING_PCT} % each way, with the others and the plan unchanged.",
    )
