"""The best continuous sizes at given sites, by Newton steps on exact load flows.

Many site sets advance together. Each round also gives each set a bound, and a set whose bound
has passed the cutoff goes no further.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dgplanner.arrays import Bools, Floats, Ints
from dgplanner.loadflow.threads import in_threads
from dgplanner.optimisers.exact.smooth import PROBE, Smooth
from dgplanner.planning.problem import PENALTY, Scored

_MOST_ROUNDS = 80
_SETS_AT_ONCE = 2048
_SETTLED_GAIN = 1e-10  # of the objective's scale
# A set with no valid bound is solved instead, until what is left to gain is this share of its
# distance behind the cutoff.
_SETTLED_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class Sized:
    """A row a site set."""

    scored: Scored  # the best sizes that were tried
    floor: Floats  # no sizes do better; -inf if that is not known
    bent: Bools  # a limit that is not convex shapes the answer, so it may be only locally best

    @classmethod
    def joined(cls, *parts: Self) -> Self:
        return cls(
            Scored.joined(*(part.scored for part in parts)),
            np.concatenate([part.floor for part in parts]),
            np.concatenate([part.bent for part in parts]),
        )


def size_continuously(
    smooth: Smooth, nodes: Ints, low: Floats, high: Floats, cutoff: Floats, start: Floats | None
) -> Sized:
    """`low` and `high` bound the sizes. Pieces are fixed, so threads cannot change the answer."""
    fitting = smooth.problem.plans_at_once // (smooth.powers + 1)
    if smooth.problem.watch:  # its readings take far more time and memory than the load flows do
        fitting //= 3
    at_once = min(_SETS_AT_ONCE, fitting // 16 * 16 or fitting or 1)  # 16 sets fill whole vectors

    def piece(first: int) -> Sized:
        rows = slice(first, first + at_once)
        floor, ceiling = smooth.box(low[rows], high[rows])
        begin = None if start is None else start[rows]
        return _iterate(smooth, nodes[rows], floor, ceiling, cutoff[rows], begin)

    return Sized.joined(*in_threads(piece, range(0, len(nodes), at_once)))


def _iterate(
    smooth: Smooth, nodes: Ints, low: Floats, high: Floats, cutoff: Floats, start: Floats | None
) -> Sized:
    from dgplanner.loadflow.compiled.quadratic import Report, State, take_steps

    problem, count = smooth.problem, len(nodes)
    hessian, least = smooth.hessian(nodes), np.clip(0.0, low, high)
    point = np.clip(
        _first_guess(smooth, nodes, hessian, low, high) if start is None else start, low, high
    )
    zeros = np.zeros_like(point)
    multipliers = np.zeros((count, len(smooth.bands.low)))
    state = State(hessian, zeros, multipliers, zeros.copy(), low, high, np.full(count, np.inf))

    unknown = np.full(count, np.nan)
    best = Scored(smooth.plans(nodes, least), unknown, unknown.copy(), np.full(count, np.inf))
    best_point, anchor = least.copy(), least  # the anchor is the last point that had a solution
    floor, bent = np.full(count, -np.inf), np.zeros(count, dtype=bool)
    live = np.arange(count)

    for round_ in range(_MOST_ROUNDS):
        smooth.keep_power_factor(point)
        values, readings = smooth.probe(nodes[live], point)
        failed = np.isnan(values.sum(axis=1))
        values[failed], readings[failed], state.step[failed] = 0.0, 0.0, 0.0

        last_step = state.step.copy()
        state = state._replace(down=low[live] - point, up=high[live] - point)
        report = Report(*np.empty((3, len(live))))
        take_steps(values, readings, PROBE, smooth.bands, state, report)

        value = np.where(failed, np.nan, values[:, 0] * problem.value_scale)
        merit = problem.merit(value, report.violation)
        better = merit < best.merit[live]
        rows = live[better]
        best_point[rows], best.merit[rows] = point[better], merit[better]
        best.value[rows], best.violation[rows] = value[better], report.violation[better]

        length = np.abs(state.step[:, : smooth.powers]).max(axis=1)
        left = np.abs(report.gain) * np.where(length < 0.99 * state.radius, 1.0, 1 / state.radius)
        near = (round_ > 0) & (length < 0.02) & np.isinf(report.bound)
        behind, far = np.zeros(len(live)), near & (best.merit[live] > cutoff[live])
        behind[far] = best.merit[live[far]] - cutoff[live[far]]
        enough = _SETTLED_GAIN + 1e-11 * PENALTY * report.violation + _SETTLED_SHARE * behind
        # Outside the limits, the penalty magnifies rounding: a step that the probe cannot
        # resolve is as settled as it will get.
        unresolved = (length < PROBE) & (np.abs(report.gain) < 1e-4 * PENALTY * report.violation)
        settled = ~failed & ((left <= enough) | unresolved)
        hopeless = failed & (np.abs(point - anchor).max(axis=1) < 1e-7) & np.isinf(best.merit[live])
        bent[live] = ~failed & np.isinf(report.bound)
        floor[live] = np.where(failed, floor[live], np.maximum(floor[live], report.bound))
        floor[live[settled | hopeless]] = best.merit[live[settled | hopeless]]

        # A step that turns straight back has overshot, so later ones are kept shorter.
        last_length = np.abs(last_step[:, : smooth.powers]).max(axis=1)
        turned = np.einsum("sv,sv->s", state.step, last_step) < 0
        overshot = turned & (length > 0.7 * last_length) & (round_ > 2)
        state.radius[overshot] = 0.5 * last_length[overshot]
        state.radius[~turned & (length >= 0.99 * state.radius)] *= 1.5
        state.step[overshot] *= np.minimum(state.radius / (length + 1e-300), 1)[overshot, None]

        anchor = np.where(failed[:, None], anchor, point)
        point = np.where(failed[:, None], anchor + 0.25 * (point - anchor), point + state.step)
        state.step[failed], state.multipliers[failed] = 0.0, 0.0

        going = ~(settled | hopeless) & (floor[live] < cutoff[live])
        if not going.any():
            break
        live, point, anchor = live[going], point[going], anchor[going]
        state = State._make(array[going] for array in state)

    plans = smooth.plans(nodes, best_point)
    return Sized(Scored(plans, best.value, best.violation, best.merit), floor, bent)


def _first_guess(smooth: Smooth, nodes: Ints, hessian: Floats, low: Floats, high: Floats) -> Floats:
    """The least of the quadratic that has the true slopes at no generation."""
    from dgplanner.loadflow.compiled.quadratic import Bands, Report, State, take_steps

    count, variables = low.shape
    sites, site_of = np.unique(nodes, return_inverse=True)
    if len(sites) >= count:  # the slopes would cost as much as a round does
        return np.zeros_like(low)
    alone, _ = smooth.probe(
        np.repeat(sites[:, None], smooth.units, axis=1), np.zeros((len(sites), variables))
    )
    rises = np.nan_to_num(alone[:, 1:] - alone[:, :1])
    values = np.zeros((count, variables + 1))
    for variable in range(smooth.powers):
        values[:, 1 + variable] = rises[
            site_of.reshape(nodes.shape)[:, variable % smooth.units], variable
        ]

    none = np.empty(0)
    step = np.zeros_like(low)
    state = State(
        hessian, step, np.empty((count, 0)), step.copy(), low, high, np.full(count, np.inf)
    )
    bands = Bands(none, none, none, none, none, 0, 0.0, 0.0)
    take_steps(
        values,
        np.empty((count, variables + 1, 0)),
        PROBE,
        bands,
        state,
        Report(*np.empty((3, count))),
    )
    return step
