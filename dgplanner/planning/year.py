"""A plan in every hour of a year."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from dgplanner.arrays import Bools, Floats, Ints
from dgplanner.errors import NoSolutionError
from dgplanner.loadflow import Batch, Grid
from dgplanner.planning.conditions import Conditions, Plans
from dgplanner.planning.limits import Limits
from dgplanner.planning.problem import Problem
from dgplanner.planning.watch import SLACK, Watch, Watched

_NODE_HOURS_AT_ONCE = 1_000_000
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True, eq=False, repr=False)
class Year:
    """The hourly arrays start on 1 January; the others follow the feeder's buses or branches."""

    hourly_loss_kw: Floats
    hourly_generated_kw: Floats  # by the plan's units
    hourly_source_kw: Floats
    hourly_exported_kw: Floats  # one source may export while another imports
    hourly_vmin_pu: Floats
    hourly_vmax_pu: Floats
    hourly_outside: Bools  # a voltage or a current is outside its limit
    bus_vmin_pu: Floats
    bus_vmax_pu: Floats
    bus_hours_outside: Ints
    branch_hours_outside: Ints

    @property
    def loss_mwh(self) -> float:
        return float(self.hourly_loss_kw.sum()) / 1000

    @property
    def generated_mwh(self) -> float:
        return float(self.hourly_generated_kw.sum()) / 1000

    @property
    def exported_mwh(self) -> float:
        return float(self.hourly_exported_kw.sum()) / 1000

    @property
    def vmin_pu(self) -> float:
        return float(self.hourly_vmin_pu.min())

    @property
    def vmax_pu(self) -> float:
        return float(self.hourly_vmax_pu.max())

    @property
    def hours_outside_limits(self) -> int:
        return int(self.hourly_outside.sum())

    def __repr__(self) -> str:
        return f"<Year: {self.loss_mwh:.3f} MWh lost, {self.hours_outside_limits} h outside limits>"


def hour_text(hour: int) -> str:
    moment = datetime(2001, 1, 1) + timedelta(hours=hour)  # any year of 365 days
    return f"{moment.day} {_MONTHS[moment.month - 1]} {moment.hour:02}:00"


def simulate_year(
    grid: Grid, hours: Conditions, plan: Plans, profiles: tuple[int, ...], limits: Limits
) -> Year:
    rated = np.flatnonzero(np.isfinite(grid.rating_kva) & limits.ratings)
    low, high = (limits.vmin_pu or -np.inf) - SLACK, (limits.vmax_pu or np.inf) + SLACK
    sources = grid.topology.sources
    flows = len(rated) > 0 or len(sources) > 1
    hourly = np.empty((5, len(hours)))
    outside = np.empty(len(hours), dtype=bool)
    vmin_pu, vmax_pu = np.full(grid.size, np.inf), np.zeros(grid.size)
    bus_hours, rated_hours = np.zeros(grid.size, dtype=np.int64), np.zeros_like(rated)
    for span in _spans(grid, hours):
        batch = hours.take(span).solve(
            grid, plan, profiles, voltages=True, flows=flows, tolerance_pu=1e-10
        )
        _check_solved(batch, span)
        hourly[4, span] = np.maximum(-batch.supplied_kw(sources), 0).sum(axis=1)
        hourly[:4, span] = batch.loss_kw, batch.source_kw, batch.vmin_pu, batch.vmax_pu
        outside[span] = (batch.vmin_pu < low) | (batch.vmax_pu > high)
        vmin_pu = np.minimum(vmin_pu, batch.v_pu.min(axis=0))
        vmax_pu = np.maximum(vmax_pu, batch.v_pu.max(axis=0))
        v_pu = batch.v_pu[outside[span]]
        bus_hours += ((v_pu < low) | (v_pu > high)).sum(axis=0)
        if len(rated):
            overloaded = batch.current_kva(rated) > grid.rating_kva[rated] * (1 + SLACK)
            outside[span] |= overloaded.any(axis=1)
            rated_hours += overloaded.sum(axis=0)

    branch_hours = np.zeros(len(grid.feeder.branches), dtype=np.int64)
    for node, count in zip(rated, rated_hours, strict=True):
        branch_hours[grid.topology.feeding[node]] = count
    by_bus = grid.topology.node_of_bus
    return Year(
        hourly_loss_kw=hourly[0],
        hourly_generated_kw=hours.output[:, list(profiles)] @ plan.p_kw[0],
        hourly_source_kw=hourly[1],
        hourly_exported_kw=hourly[4],
        hourly_vmin_pu=hourly[2],
        hourly_vmax_pu=hourly[3],
        hourly_outside=outside,
        bus_vmin_pu=vmin_pu[by_bus],
        bus_vmax_pu=vmax_pu[by_bus],
        bus_hours_outside=bus_hours[by_bus],
        branch_hours_outside=branch_hours,
    )


def watched_hours(hours: Conditions, chosen: Ints) -> Watched:
    labels = [f" on {hour_text(hour)}" for hour in chosen.tolist()]
    return Watched(hours.take(chosen), "hour", labels)


def extreme_hours(hours: Conditions) -> Ints:
    """The hours most likely to break a limit: much generation against little load."""
    load = hours.load_scale.mean(axis=1)
    load = load / (np.abs(load).max() or 1.0)
    chosen = {int(load.argmax())}
    for output in hours.output.T[1:] if hours.output.shape[1] > 1 else hours.output.T:
        output = output / (np.abs(output).max() or 1.0)
        chosen |= {int(np.argmax(output - slope * load)) for slope in (1e-3, 0.5, 1.0, 2.0)}
    return np.array(sorted(chosen))


def first_hours_to_export(grid: Grid, hours: Conditions, profile: int) -> Ints:
    """For each source, the few hours with least import for each kW of a unit."""
    sources = grid.topology.sources
    spans = (hours.take(span).solve(grid, flows=len(sources) > 1) for span in _spans(grid, hours))
    supplied_kw = np.vstack([batch.supplied_kw(sources) for batch in spans])
    room_kw = supplied_kw / np.maximum(hours.output[:, [profile]], 1e-12)
    return np.unique(np.argsort(room_kw, axis=0)[:12])


def worst_hours(
    problem: Problem, watch: Watch, hours: Conditions, plans: Plans
) -> tuple[Ints, Floats]:
    """Each plan's worst hour, and how far outside the limits it is then."""
    grid, count, plans = problem.grid, len(plans.nodes), problem.with_placed(plans)
    profiles = (*problem.placed_profiles, *problem.profiles)
    worst, excess = np.zeros(count, dtype=np.int64), np.full(count, -np.inf)
    for span in _spans(grid, hours):
        part = hours.take(span)
        band = watch.of(Watched(part, "hour", ()))
        for row in range(count):
            problem.meter.count(len(part))
            batch = part.solve(
                grid,
                plans.take(slice(row, row + 1)),
                profiles,
                voltages=True,
                flows=watch.needs_flows,
            )
            by_hour = band.excess(band.read(batch).ravel()).reshape(len(part), -1).max(axis=1)
            by_hour[~batch.converged] = np.inf
            if by_hour.max() > excess[row]:
                worst[row], excess[row] = span.start + by_hour.argmax(), by_hour.max()
    return worst, excess


def _spans(grid: Grid, hours: Conditions) -> list[slice]:
    length = max(32, _NODE_HOURS_AT_ONCE // grid.size)
    return [slice(start, start + length) for start in range(0, len(hours), length)]


def _check_solved(batch: Batch, span: slice) -> None:
    if (failed := np.flatnonzero(~batch.converged)).size:
        raise NoSolutionError(
            f"The load flow has no solution on {hour_text(span.start + int(failed[0]))}: the load "
            "or the generation is more than the feeder can carry. A profile's values multiply "
            "the load or the unit's size, so they should be near 1, not in kW or per cent."
        )
