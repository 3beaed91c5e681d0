"""What is emitted to supply the feeder, by the grid and by the units."""

from typing import Annotated

import numpy as np

from dgplanner.arrays import Floats
from dgplanner.settings import About, Settings

GASES = ("CO₂", "NOx", "SO₂")

_GRID = "For each MWh taken from the grid."
_UNIT = "For each MWh that the units generate."


class Emissions(Settings, frozen=True, kw_only=True):
    """docs/methods.md gives the source of the grid's rates."""

    grid_co2: Annotated[float, About("Grid CO₂", _GRID, "kg/MWh", low=1e-6)] = 430.0
    grid_nox: Annotated[float, About("Grid NOx", _GRID, "kg/MWh", low=1e-6)] = 0.22
    grid_so2: Annotated[float, About("Grid SO₂", _GRID, "kg/MWh", low=1e-6)] = 0.27
    unit_co2: Annotated[float, About("Unit CO₂", _UNIT, "kg/MWh")] = 0.0
    unit_nox: Annotated[float, About("Unit NOx", _UNIT, "kg/MWh")] = 0.0
    unit_so2: Annotated[float, About("Unit SO₂", _UNIT, "kg/MWh")] = 0.0

    def kg_per_h(self, source_kw: float, generated_kw: float) -> Floats:
        """For each of `GASES`. Power that is exported counts as displacing the grid's."""
        grid = np.array([self.grid_co2, self.grid_nox, self.grid_so2])
        unit = np.array([self.unit_co2, self.unit_nox, self.unit_so2])
        return (grid * source_kw + unit * generated_kw) / 1000

    @property
    def unit_over_grid(self) -> float:
        """What a unit's kWh emits beside the grid's, averaged over the gases."""
        return float(np.mean(self.kg_per_h(0, 1) / self.kg_per_h(1, 0)))
