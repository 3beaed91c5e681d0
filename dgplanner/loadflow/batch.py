"""Many load flows of one feeder in one call."""

from dataclasses import dataclass

import numpy as np

from dgplanner.arrays import Bools, Floats, Ints
from dgplanner.loadflow.grid import Grid
from dgplanner.loadflow.threads import in_threads, thread_count

TOLERANCE_PU = 1e-10  # on the change in |V| from one sweep to the next
MOST_SWEEPS = 500  # the sweep slows down near voltage collapse
_NODE_FLOWS_WORTH_A_THREAD = 20_000
_MOST_REGULATION_ROUNDS = 200
_NO_REACTANCE = 1e-15  # per unit on 1 kVA: the rounding in a sum along a path


@dataclass(frozen=True, eq=False)
class Batch:
    """One row a scenario; columns are nodes. A row that did not converge holds NaN."""

    sweeps: Ints  # 0 where there is no solution
    loss_kw: Floats
    loss_kvar: Floats
    source_kw: Floats  # negative when the feeder exports
    source_kvar: Floats
    vmin_pu: Floats
    vmax_pu: Floats
    v_pu: Floats  # no columns unless voltages or flows were asked for
    p_kw: Floats  # arriving at each node; no columns unless flows were asked for
    q_kvar: Floats
    regulator_kvar: Floats  # a column for each voltage-controlled generator

    @property
    def converged(self) -> Bools:
        return self.sweeps > 0

    def supplied_kw(self, sources: Ints) -> Floats:
        """A column for each source. With several, the batch must have been asked for flows."""
        return self.p_kw[:, sources] if len(sources) > 1 else self.source_kw[:, None]

    def current_kva(self, nodes: Ints) -> Floats:
        """The current into some nodes, as the power that it would carry at 1 p.u."""
        p, q = self.p_kw[:, nodes], self.q_kvar[:, nodes]
        return np.sqrt(p * p + q * q) / self.v_pu[:, nodes]


def solve_batch(
    grid: Grid,
    nodes: Ints,
    p_kw: Floats,
    q_kvar: Floats,
    load_scale: Floats | float = 1.0,
    *,
    voltages: bool = False,
    flows: bool = False,
    tolerance_pu: float = TOLERANCE_PU,
) -> Batch:
    """Solve one scenario for each row of `p_kw`, which is injected at that row of `nodes`.

    `nodes` and `q_kvar` are broadcast to it; `load_scale` to a column for each load class.
    """
    count = len(p_kw)
    nodes, q_kvar = np.broadcast_to(nodes, p_kw.shape), np.broadcast_to(q_kvar, p_kw.shape)
    if nodes.size and not 0 <= nodes.min() <= nodes.max() < grid.size:
        raise IndexError("An injection is at a node outside the feeder.")  # kernels do not check
    scales = np.broadcast_to(load_scale, (count, grid.load_classes))
    if grid.regulators:
        return _regulated(grid, nodes, p_kw, q_kvar, scales, flows, tolerance_pu)
    return _swept(grid, nodes, p_kw, q_kvar, scales, voltages, flows, tolerance_pu)


def _swept(
    grid: Grid,
    nodes: Ints,
    p_kw: Floats,
    q_kvar: Floats,
    scales: Floats,
    voltages: bool,
    flows: bool,
    tolerance_pu: float,
    regulator_kvar: Floats | None = None,
) -> Batch:
    # Imported here so that the window can open before numba has loaded.
    from dgplanner.loadflow.compiled import lanes, sweep

    count = len(p_kw)
    cases = sweep.Cases(
        np.require(scales, float, ["C", "W"]),
        np.require(nodes, np.int64, ["C", "W"]),
        np.require(p_kw, float, ["C", "W"]),
        np.require(q_kvar, float, ["C", "W"]),
    )
    out = sweep.Answers(
        np.empty((count, 6)),
        np.empty(count, dtype=np.int64),
        *(np.empty((count, grid.size * wanted)) for wanted in (voltages or flows, flows, flows)),
    )

    def solve(rows: slice) -> None:
        part = sweep.Cases._make(array[rows] for array in cases)
        answers = sweep.Answers._make(array[rows] for array in out)
        sweep.sweep(grid.model, part, answers, 2 * tolerance_pu, MOST_SWEEPS)

    # Shares are whole blocks of lanes, so the answers do not depend on the number of threads.
    shares = max(1, min(thread_count(), count * grid.size // _NODE_FLOWS_WORTH_A_THREAD))
    share = max(1, -(-count // (shares * lanes.WIDTH))) * lanes.WIDTH
    in_threads(solve, [slice(start, start + share) for start in range(0, count, share)])

    if (failed := np.flatnonzero(out.sweeps == 0)).size:
        for array in (out.totals, out.v_pu, out.p_kw, out.q_kvar):
            array[failed] = np.nan
    held = np.empty((count, 0)) if regulator_kvar is None else regulator_kvar
    loss_kw, loss_kvar, source_kw, source_kvar, vmin_pu, vmax_pu = out.totals.T
    by_node = (out.v_pu, out.p_kw, out.q_kvar)
    return Batch(
        out.sweeps, loss_kw, loss_kvar, source_kw, source_kvar, vmin_pu, vmax_pu, *by_node, held
    )


def _regulated(
    grid: Grid,
    nodes: Ints,
    p_kw: Floats,
    q_kvar: Floats,
    scales: Floats,
    flows: bool,
    tolerance_pu: float,
) -> Batch:
    """Adjust the voltage-controlled generators' reactive power until they hold their buses.

    A kvar at one bus raises another's voltage by about the reactance that their paths share.
    """
    units = grid.regulators
    at = grid.nodes([unit.bus for unit in units])
    target_pu = np.array([unit.v_pu for unit in units])
    low = np.array([-np.inf if unit.min_kvar is None else unit.min_kvar for unit in units])
    high = np.array([np.inf if unit.max_kvar is None else unit.max_kvar for unit in units])
    shared_x = grid.path_x[grid.topology.meeting_nodes(at[:, None], at[None, :])]

    held = np.tile(np.clip(0.0, low, high), (len(p_kw), 1))
    nodes = np.hstack([nodes, np.broadcast_to(at, held.shape)])
    p_kw = np.hstack([p_kw, np.zeros_like(held)])

    def solve(scales: Floats) -> Batch:
        q_all = np.hstack([q_kvar, held])
        return _swept(grid, nodes, p_kw, q_all, scales, True, flows, tolerance_pu / 10, held)

    for _ in range(_MOST_REGULATION_ROUNDS):
        batch = solve(scales)
        v_pu = batch.v_pu[:, at]
        error_pu = np.nan_to_num(target_pu - v_pu)
        pinned = (held >= high) & (error_pu > 0) | (held <= low) & (error_pu < 0)
        free = ~pinned & (np.abs(np.diag(shared_x)) > _NO_REACTANCE)
        unsettled = (np.abs(error_pu * free) > 10 * tolerance_pu).any(axis=1)
        if not unsettled.any():
            return batch
        rise = np.nan_to_num(error_pu * v_pu)
        held = _within_limits(shared_x, rise, held, free & unsettled[:, None], low, high)
    return solve(np.where(unsettled[:, None], np.nan, scales))  # those rows have no solution


def _within_limits(
    shared_x: Floats, rise: Floats, kvar: Floats, free: Bools, low: Floats, high: Floats
) -> Floats:
    """The kvar that give a rise in voltage. A unit that meets a limit leaves the rest to others.

    Cutting each unit off at its limit instead can swap neighbours between limits for ever.
    """
    # The addition shares the work between units at one bus, whose rows would be the same.
    shared_x = shared_x + 1e-9 * np.diag(np.diag(shared_x))
    while True:
        coupled = np.where(free[:, :, None] & free[:, None, :], shared_x, np.eye(len(shared_x)))
        step = np.linalg.solve(coupled, (rise * free)[:, :, None])[:, :, 0]
        limit = np.where(step > 0, high, low)
        room = np.divide(limit - kvar, step, out=np.full_like(step, np.inf), where=step != 0)
        taken = np.minimum(room.min(axis=1, keepdims=True), 1)
        stopped = room <= taken
        kvar = np.where(stopped, limit, kvar + taken * step)
        if not stopped.any():
            return kvar
        rise, free = rise * (1 - taken), free & ~stopped
