"""Particle swarm with falling inertia, as Jain, Singh & Srivastava use it."""

from typing import Annotated

import numpy as np

from dgplanner.optimisers.population.driver import population_method
from dgplanner.optimisers.population.space import Iterations, Moves, Space
from dgplanner.settings import About, Settings


class Parameters(Settings, frozen=True, kw_only=True):
    particles: Annotated[int, About("Particles", "How many plans move at once.", "", 2, 5000)] = 50
    iterations: Iterations = 50
    first_inertia: Annotated[
        float, About("First inertia", "How much of its speed a particle keeps at first.", high=2)
    ] = 0.9
    last_inertia: Annotated[
        float, About("Last inertia", "How much of its speed it keeps at the end.", high=2)
    ] = 0.4
    own_pull: Annotated[
        float, About("Pull to own best", "Towards the best place that it has seen.", high=10)
    ] = 2.0
    swarm_pull: Annotated[
        float, About("Pull to swarm's best", "Towards the best place that any has seen.", high=10)
    ] = 2.0
    top_speed_pct: Annotated[
        float, About("Top speed", "The longest move, as a share of the range.", "%", 0.1, 100)
    ] = 20.0


def moves(space: Space, chosen: Parameters, random: np.random.Generator) -> Moves:
    top_speed = space.span * chosen.top_speed_pct / 100
    places = space.scatter(chosen.particles, random)
    speeds = top_speed * random.uniform(-1, 1, places.shape)
    own_cost = yield 0.0, places
    own_best = places

    inertias = np.linspace(chosen.first_inertia, chosen.last_inertia, chosen.iterations)
    for iteration, inertia in enumerate(inertias, start=1):
        swarm_best = own_best[own_cost.argmin()]
        speeds = (
            inertia * speeds
            + chosen.own_pull * random.random(places.shape) * (own_best - places)
            + chosen.swarm_pull * random.random(places.shape) * (swarm_best - places)
        ).clip(-top_speed, top_speed)
        places = space.clip(places + speeds)
        cost = yield iteration / chosen.iterations, places
        own_best = np.where((cost < own_cost)[:, None], places, own_best)
        own_cost = np.minimum(cost, own_cost)


OPTIMISER = population_method(
    "particle-swarm",
    "Particle swarm",
    "Plans fly through the choices, pulled towards the best seen (Jain, Singh & Srivastava).",
    Parameters,
    moves,
)
