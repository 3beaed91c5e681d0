"""A binary genetic algorithm, as Singh uses it."""

from typing import Annotated

import numpy as np

from dgplanner.optimisers.population.driver import population_method
from dgplanner.optimisers.population.space import Moves, Space
from dgplanner.settings import About, Settings


class Parameters(Settings, frozen=True, kw_only=True):
    members: Annotated[int, About("Members", "How many plans live at once.", "", 4, 5000)] = 50
    generations: Annotated[
        int, About("Generations", "How many times they breed.", "", 1, 100_000)
    ] = 100
    size_bits: Annotated[
        int, About("Bits for a size", "6 bits give 64 sizes across the range.", "", 2, 30)
    ] = 6
    crossover: Annotated[
        float, About("Crossover", "The chance that two parents swap their tails.", high=1)
    ] = 0.8
    mutation: Annotated[float, About("Mutation", "The chance that a bit flips.", high=1)] = 0.05


def moves(space: Space, chosen: Parameters, random: np.random.Generator) -> Moves:
    bits = [int(n - 1).bit_length() if n else chosen.size_bits for n in space.choices]
    # Multiplying genes by this reads each coordinate's bits as a share of its range.
    reading = np.zeros((sum(bits), len(bits)))
    for coordinate, (end, count) in enumerate(zip(np.cumsum(bits), bits, strict=True)):
        reading[end - count : end, coordinate] = 2.0 ** np.arange(count)[::-1] / (2**count - 1)

    genes = random.random((chosen.members, len(reading))) < 0.5
    cost = yield 0.0, space.low + space.span * (genes @ reading)
    breeders = chosen.members // 2
    pairs = (chosen.members - breeders + 1) // 2

    for generation in range(1, chosen.generations + 1):
        parents = genes[np.argsort(cost, kind="stable")[:breeders]]
        mothers, fathers = parents[random.integers(breeders, size=(2, pairs))]
        tails = np.arange(len(reading)) >= random.integers(1, len(reading), (pairs, 1))
        tails &= random.random((pairs, 1)) < chosen.crossover
        children = np.where(tails, fathers, mothers), np.where(tails, mothers, fathers)
        genes = np.vstack([parents, *children])[: chosen.members]
        genes[1:] ^= random.random(genes[1:].shape) < chosen.mutation  # the best is kept whole
        cost = yield generation / chosen.generations, space.low + space.span * (genes @ reading)


OPTIMISER = population_method(
    "genetic",
    "Genetic algorithm",
    "Plans are strings of bits; the better half breeds, with crossover and mutation (Singh).",
    Parameters,
    moves,
)
