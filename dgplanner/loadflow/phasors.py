"""Angles and complex currents, which the sweep itself has no need of."""

import numpy as np

from dgplanner.arrays import Complexes, Floats
from dgplanner.loadflow.batch import Batch
from dgplanner.loadflow.grid import Grid


def sending_voltages(grid: Grid, batch: Batch) -> Complexes:
    """For a batch's first row: the voltage before each node's impedance, angled from its own."""
    v_pu, arriving = batch.v_pu[0], batch.p_kw[0] + 1j * batch.q_kvar[0]
    return v_pu + (grid.model.r + 1j * grid.model.x) * arriving.conj() / v_pu


def path_currents(grid: Grid, batch: Batch) -> tuple[Complexes, Floats]:
    """Σ r·I* and Σ r along each node's path. Angles count from the source's, without shifts."""
    topology, r = grid.topology, grid.model.r
    angle = -topology.path_sums(np.angle(sending_voltages(grid, batch)))
    drawn = r * (batch.p_kw[0] + 1j * batch.q_kvar[0]) / (batch.v_pu[0] * np.exp(1j * angle))
    return topology.path_sums(drawn.real) + 1j * topology.path_sums(drawn.imag), grid.path_r[:-1]
