"""Which limits a plan breaks and which hold it back, from load flows of its own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dgplanner.arrays import Bools, Floats
from dgplanner.planning.conditions import NO_PLAN, Plans
from dgplanner.planning.problem import Problem
from dgplanner.planning.units import SizeRange, Unit
from dgplanner.planning.watch import SLACK, TOUCHING, Contact, Watch, per_cent_of
from dgplanner.planning.year import watched_hours, worst_hours
from dgplanner.study.setup import Setup


def with_broken_hours(setup: Setup, problem: Problem, plans: Plans, level: float) -> Problem:
    """The problem, also watching the hour in which each plan is furthest outside the limits.

    It is the same object if every hour is checked and none has to be added.
    """
    watch = problem.watch
    if not (setup.study.over_a_year and watch and (watch.voltages or len(watch.rated))):
        return problem
    hours = setup.hours(level)
    worst, excess = worst_hours(problem, watch, hours, plans)
    known = {label for part in watch.watched for label in part.labels}
    broken = np.unique(worst[excess > SLACK])
    new = broken[[label not in known for label in watched_hours(hours, broken).labels]]
    return (
        replace(problem, watch=watch.including(watched_hours(hours, new))) if new.size else problem
    )


def network_contacts(
    problem: Problem, plans: Plans, most: int | None = None
) -> list[list[Contact]]:
    """For each plan, the limits of the network that it breaks or touches, the worst first."""
    watch = problem.watch
    if watch is None:
        return [[] for _ in plans.nodes]
    profiles = (*problem.placed_profiles, *problem.profiles)
    readings = watch.readings_of(problem.grid, problem.with_placed(plans), profiles)
    # A reading that sits on its edge whatever the plan is, as a source's may, holds nothing back.
    unmoved = np.abs(readings - watch.readings_of(problem.grid, NO_PLAN, ())) < SLACK
    return [_contacts(watch, *row, most) for row in zip(readings, unmoved, strict=True)]


def _contacts(watch: Watch, readings: Floats, unmoved: Bools, most: int | None) -> list[Contact]:
    if np.isnan(readings).any():
        return [
            Contact("load flow", "no load-flow solution in a case that the limits cover", np.inf)
        ]
    excess = watch.excess(readings)
    columns = np.flatnonzero((excess > SLACK) | (excess > -TOUCHING) & ~unmoved)
    worst_first = columns[np.argsort(-excess[columns], kind="stable")][:most]
    return [watch.contact(int(at), float(readings[at]), float(excess[at])) for at in worst_first]


def unit_contacts(
    problem: Problem, units: Sequence[Unit], ranges: Sequence[SizeRange]
) -> list[Contact]:
    """The limits on the units themselves that a plan is held by, and the penetration limit."""
    contacts = []
    total_kw = sum(unit.p_kw for unit in units)
    if (excess := (total_kw - problem.most_total_kw) / per_cent_of(problem.load_kw)) > -TOUCHING:
        text = f"{total_kw:,.0f} kW of units (limit {problem.most_total_kw:,.0f} kW)"
        contacts.append(Contact("penetration", text, excess))
    for unit, allowed in zip(units, ranges, strict=False):
        if allowed.low == allowed.high:
            continue
        size, near = allowed.size_of(unit), TOUCHING * max(unit.kva, 1.0)
        furthest_kvar = max(allowed.kvar_per_size, key=abs) * size
        held = {
            "reactive range": size > 0
            and min(abs(unit.q_kvar - end) for end in allowed.kvar) < near,
            "greatest size": abs(size - allowed.high) < near,
            "least size": allowed.low > 0 and abs(size - allowed.low) < near,
            "lowest power factor": allowed.free_kvar
            and size > 0
            and abs(unit.q_kvar - furthest_kvar) < near,
        }
        if limit := next((name for name, holds in held.items() if holds), None):
            place = f"at bus {unit.bus}"
            contacts.append(Contact(limit, f"{unit.size_text} {place}", bus=unit.bus, place=place))
    return contacts
