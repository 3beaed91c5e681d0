"""The box that a population moves in."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from dgplanner.arrays import Floats, Ints
from dgplanner.settings import About

# Yields the share of the run that is done and the points to try; is sent their costs.
Moves = Generator[tuple[float, Floats], Floats, None]

Iterations = Annotated[int, About("Iterations", "How many times the search moves.", "", 1, 100_000)]


@dataclass(frozen=True, eq=False)
class Space:
    low: Floats
    high: Floats
    choices: Ints  # for a coordinate that is rounded to a whole number, how many it has; else 0

    @property
    def span(self) -> Floats:
        return self.high - self.low

    def scatter(self, count: int, random: np.random.Generator) -> Floats:
        return self.low + self.span * random.random((count, len(self.low)))

    def clip(self, points: Floats) -> Floats:
        return np.clip(points, self.low, self.high)
