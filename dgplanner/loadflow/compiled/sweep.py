"""The backward/forward sweep, in branch-flow form.

For a node fed through r + jx, with P + jQ arriving at it and w = |V|²:

    backward:  l = (P² + Q²) / w      the parent sends P + r·l and Q + x·l
    forward:   w = ratio·w_parent − 2(rP + xQ) − (r² + x²)·l

This is exact for a radial network and needs no complex numbers. Several scenarios, the *lanes*,
sit side by side in the innermost loops, which the compiler turns into vector instructions.
Indices are unsigned because a signed index may wrap around, and that check stops it doing so.
"""

from typing import NamedTuple

import numpy as np

from dgplanner.arrays import Floats, Ints
from dgplanner.loadflow.compiled import inlined, kernel
from dgplanner.loadflow.model import Model

LANES = 32
_COLLAPSED_W = 0.01  # 0.1 p.u.: a sweep that gets this low does not come back
_u = np.uint64


class Cases(NamedTuple):
    """One row a scenario."""

    load_scale: Floats  # a column for each load class
    nodes: Ints  # a column for each injection
    p_kw: Floats
    q_kvar: Floats


class Answers(NamedTuple):
    """One row a scenario. An array by node that has no columns is not wanted."""

    totals: Floats  # loss kW, loss kvar, source kW, source kvar, lowest V, highest V
    sweeps: Ints  # 0 where the sweep did not converge
    v_pu: Floats
    p_kw: Floats
    q_kvar: Floats


@kernel
def sweep_wide(model: Model, cases: Cases, out: Answers, tolerance: float, most: int) -> None:
    """Solve the scenarios 32 at a time."""
    _sweep(model, cases, out, tolerance, most, _u(LANES))


@kernel
def sweep_narrow(model: Model, cases: Cases, out: Answers, tolerance: float, most: int) -> None:
    """Solve the scenarios one by one, for when there are too few to fill the lanes."""
    _sweep(model, cases, out, tolerance, most, _u(1))


@inlined
def _sweep(
    model: Model, cases: Cases, out: Answers, tolerance: float, most: int, lanes: np.uint64
) -> None:
    size, count, width = len(model.parent), len(cases.nodes), int(np.int64(lanes))
    # The extra node is the grid: it stays at 1 p.u. and collects what the sources supply.
    p, q = np.empty((size + 1) * width), np.empty((size + 1) * width)
    w, drop = np.empty((size + 1) * width), np.empty(size * width)
    scale = np.empty(cases.load_scale.shape[1] * width)
    loss_p, loss_q = np.empty(width), np.empty(width)
    change, low, high = np.empty(width), np.empty(width), np.empty(width)
    collapsed = np.empty(width, dtype=np.bool_)

    for first in range(0, count, width):
        used = min(width, count - first)
        for lane in range(width):
            for load_class in range(cases.load_scale.shape[1]):
                row = first + min(lane, used - 1)
                scale[load_class * width + lane] = cases.load_scale[row, load_class]
        for node in range(size + 1):
            for s in range(lanes):
                w[_u(node) * lanes + s] = model.no_load_w[node]
        collapsed[:] = False

        sweeps, busy = 0, True
        while busy and sweeps < most:
            sweeps += 1
            p[:] = 0.0
            q[:] = 0.0
            loss_p[:] = 0.0
            loss_q[:] = 0.0
            for lane in range(used):
                row = first + lane
                for unit in range(cases.nodes.shape[1]):
                    at = _u(cases.nodes[row, unit]) * lanes + _u(lane)
                    p[at] -= cases.p_kw[row, unit]
                    q[at] -= cases.q_kvar[row, unit]
            _add_voltage_terms(model, scale, w, p, q, loss_p, loss_q, lanes)
            _backward(model, scale, w, p, q, drop, loss_p, loss_q, lanes)
            _forward(model, w, drop, change, low, lanes)
            busy = False
            for lane in range(used):
                collapsed[lane] |= not (low[lane] > _COLLAPSED_W and loss_p[lane] < np.inf)
                busy |= change[lane] > tolerance and not collapsed[lane]

        high[:] = 0.0
        for node in range(size):
            for s in range(lanes):
                high[s] = max(high[s], w[_u(node) * lanes + s])
        for lane in range(used):
            row = first + lane
            out.sweeps[row] = sweeps if change[lane] <= tolerance and not collapsed[lane] else 0
            out.totals[row, 0] = loss_p[lane]
            out.totals[row, 1] = loss_q[lane]
            out.totals[row, 2] = p[size * width + lane]
            out.totals[row, 3] = q[size * width + lane]
            out.totals[row, 4] = np.sqrt(low[lane])
            out.totals[row, 5] = np.sqrt(high[lane])
        if out.v_pu.shape[1]:
            for at in range(_u(size) * lanes):
                w[at] = np.sqrt(w[at])
            _copy_out(w, out.v_pu, first, used, lanes)
        if out.p_kw.shape[1]:
            _copy_out(p, out.p_kw, first, used, lanes)
            _copy_out(q, out.q_kvar, first, used, lanes)


@inlined
def _add_voltage_terms(
    model: Model,
    scale: Floats,
    w: Floats,
    p: Floats,
    q: Floats,
    loss_p: Floats,
    loss_q: Floats,
    lanes: np.uint64,
) -> None:
    """Shunts and voltage-dependent loads. A plain feeder has none, and pays nothing for them."""
    for row in range(len(model.shunt_nodes)):
        here = _u(model.shunt_nodes[row]) * lanes
        kw, kvar = model.shunts[row, 0], model.shunts[row, 1]
        lost_kw, lost_kvar = model.shunts[row, 2], model.shunts[row, 3]
        for s in range(lanes):
            p[here + s] += kw * w[here + s]
            q[here + s] += kvar * w[here + s]
            loss_p[s] += lost_kw * w[here + s]
            loss_q[s] += lost_kvar * w[here + s]
    for row in range(len(model.term_nodes)):
        node = model.term_nodes[row]
        here, scaled = _u(node) * lanes, _u(model.load_class[node]) * lanes
        kw, kvar, power = model.terms[row, 0], model.terms[row, 1], model.terms[row, 2] / 2
        for s in range(lanes):
            factor = scale[scaled + s] * w[here + s] ** power
            p[here + s] += kw * factor
            q[here + s] += kvar * factor


@inlined
def _backward(
    model: Model,
    scale: Floats,
    w: Floats,
    p: Floats,
    q: Floats,
    drop: Floats,
    loss_p: Floats,
    loss_q: Floats,
    lanes: np.uint64,
) -> None:
    for node in range(len(model.parent) - 1, -1, -1):
        here, above = _u(node) * lanes, _u(model.parent[node]) * lanes
        scaled = _u(model.load_class[node]) * lanes
        r, x = model.r[node], model.x[node]
        load_p, load_q = model.constant_kw[node], model.constant_kvar[node]
        made_p, made_q = model.generation_kw[node], model.generation_kvar[node]
        for s in range(lanes):
            arriving_p = p[here + s] + (load_p * scale[scaled + s] - made_p)
            arriving_q = q[here + s] + (load_q * scale[scaled + s] - made_q)
            squared = (arriving_p * arriving_p + arriving_q * arriving_q) / w[here + s]
            p[here + s] = arriving_p
            q[here + s] = arriving_q
            drop[here + s] = 2 * r * arriving_p + 2 * x * arriving_q + (r * r + x * x) * squared
            loss_p[s] += r * squared
            loss_q[s] += x * squared
            p[above + s] += arriving_p + r * squared
            q[above + s] += arriving_q + x * squared


@inlined
def _forward(
    model: Model, w: Floats, drop: Floats, change: Floats, low: Floats, lanes: np.uint64
) -> None:
    change[:] = 0.0
    low[:] = np.inf
    for node in range(len(model.parent)):
        here, above = _u(node) * lanes, _u(model.parent[node]) * lanes
        ratio = model.w_ratio[node]
        for s in range(lanes):
            new = ratio * w[above + s] - drop[here + s]
            change[s] = max(change[s], abs(new - w[here + s]))
            low[s] = min(low[s], new)
            w[here + s] = new


@inlined
def _copy_out(by_lane: Floats, by_row: Floats, first: int, used: int, lanes: np.uint64) -> None:
    size = by_row.shape[1]
    # A few nodes at a time, so that what is read stays in the cache while each row is written.
    for start in range(0, size, 64):
        for lane in range(_u(used)):
            row = _u(first) + lane
            for node in range(_u(start), _u(min(start + 64, size))):
                by_row[row, node] = by_lane[node * lanes + lane]
