"""What every optimiser is: a generator that reports steps and returns what it found."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from dgplanner.planning.problem import Problem, Scored
from dgplanner.settings import Settings


@dataclass(frozen=True)
class Step:
    doing: str  # "Iteration 12 of 50"
    fraction: float  # of the search that is done
    best: Scored  # one row; it may have fewer units while they are placed one by one
    population: Scored | None = None  # the plans that this step tried


@dataclass(frozen=True)
class Found:
    plans: Scored  # best first, each at different sites
    how: str  # completes "Best found ...": "by particle swarm"
    site_sets: int = 0  # how many there are, if every one was solved or discarded by a bound
    size_curves: tuple[Scored, ...] = ()  # a unit's sizes at its bus, in order


Search = Generator[Step, None, Found]


@dataclass(frozen=True)
class Optimiser:
    name: str
    title: str
    summary: str
    parameters: type[Settings]
    search: Callable[[Problem, Any, np.random.Generator], Search]
    random: bool = False  # whether the seed matters
    objectives: tuple[str, ...] | None = None  # the only ones that it can serve...
    refusal: str = ""  # ...and why

    def serves(self, objective: str) -> bool:
        return self.objectives is None or objective in self.objectives


# With profiles, searches that only steer by the objective use this many stand-ins for the hours.
STEERING_CONDITIONS = 128
