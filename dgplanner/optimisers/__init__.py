"""The ways of choosing sites and sizes. A new one is a module and a line here."""

from dgplanner.optimisers import analytical, exact, step_search
from dgplanner.optimisers.population import bird_swarm, genetic, particle_swarm, water_flow
from dgplanner.optimisers.search import Optimiser

OPTIMISERS: dict[str, Optimiser] = {
    optimiser.name: optimiser
    for optimiser in (
        exact.OPTIMISER,
        particle_swarm.OPTIMISER,
        genetic.OPTIMISER,
        bird_swarm.OPTIMISER,
        water_flow.OPTIMISER,
        step_search.OPTIMISER,
        analytical.OPTIMISER,
    )
}
