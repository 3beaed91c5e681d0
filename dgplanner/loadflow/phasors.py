"""Angles and complex currents, which the sweep itself has no need of."""

from typing import NamedTuple

import numpy as np

from dgplanner.arrays import Complexes, Floats
from dgplanner.loadflow.batch import Batch
from dgplanner.loadflow.grid import Grid


def sending_voltages(grid: Grid, batch: Batch) -> Complexes:
    """For a batch's first row: the voltage before each node's impedance, angled from its own."""
    v_pu, arriving = batch.v_pu[0], batch.p_kw[0] + 1j * batch.q_kvar[0]
    return v_pu + (grid.model.r + 1j * grid.model.x) * arriving.conj() / v_pu


class PathCurrents(NamedTuple):
    """Sums along each node's path. Angles count from the source's, without phase shifts."""

    drop: Complexes  # Σ r·I*
    r: Floats  # Σ r

    @property
    def ideal(self) -> Complexes:
        """The I* that saves most loss on the path if it is put in at the node: Σ r·I* / Σ r."""
        return self.drop / np.where(self.r > 0, self.r, np.inf)


def path_currents(grid: Grid, batch: Batch) -> PathCurrents:
    """For a batch's first row."""
    topology, r = grid.topology, grid.model.r
    angle = -topology.path_sums(np.angle(sending_voltages(grid, batch)))
    drop = r * (batch.p_kw[0] + 1j * batch.q_kvar[0]) / (batch.v_pu[0] * np.exp(1j * angle))
    summed = topology.path_sums(drop.real) + 1j * topology.path_sums(drop.imag)
    return PathCurrents(summed, grid.path_r[:-1])
