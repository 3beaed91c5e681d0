"""Seeded random radial feeders, for the benchmarks and the tests."""

import numpy as np

from dgplanner.network import Branch, Bus, Feeder, Source

SHAPES = {"chain": 1.0, "rural": 0.98, "urban": 0.8, "bushy": 0.0}  # values of `chain`


def random_feeder(size: int, seed: int = 0, drop: float = 0.08, chain: float = 0.8) -> Feeder:
    """An 11 kV feeder whose lowest voltage is about `drop` below the source's.

    A bus hangs from the one before it with probability `chain`, else from any earlier bus.
    """
    random = np.random.default_rng(seed)
    parents = [
        bus - 1 if random.random() < chain else int(random.integers(bus)) for bus in range(1, size)
    ]
    p_kw = np.append(0.0, random.uniform(0.1, 1.9, size - 1) * 4000 / (size - 1))
    q_kvar = p_kw * random.uniform(0.2, 0.8, size)
    r_ohm = random.uniform(0.2, 1.0, size)
    x_ohm = r_ohm * random.uniform(0.4, 1.5, size)

    carried, dropped = p_kw + 1j * q_kvar, np.zeros(size)
    for bus in range(size - 1, 0, -1):
        carried[parents[bus - 1]] += carried[bus]
    for bus, parent in enumerate(parents, start=1):
        own = (r_ohm[bus] * carried[bus].real + x_ohm[bus] * carried[bus].imag) / (1000 * 11**2)
        dropped[bus] = dropped[parent] + own
    scale = drop / dropped.max()

    buses = (Bus(str(n + 1), float(p_kw[n]), float(q_kvar[n])) for n in range(size))
    branches = (
        Branch(str(parent + 1), str(n + 1), float(r_ohm[n] * scale), float(x_ohm[n] * scale))
        for n, parent in enumerate(parents, start=1)
    )
    return Feeder(f"random-{size}-{seed}", 11.0, tuple(buses), tuple(branches), (Source("1"),))
