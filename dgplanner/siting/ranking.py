"""From an index's scores to an order of buses."""

from collections import Counter

import numpy as np
from msgspec import Struct

from dgplanner.siting.index import Index, Scores, Snapshot


class Ranked(Struct, frozen=True):
    bus: str
    score: float | None  # None where the index is undefined
    feeder: str  # the first bus of the feeder by which it is reached from the substation
    place_in_feeder: int


def rank_buses(now: Snapshot, scores: Scores) -> tuple[Ranked, ...]:
    """Highest score first; buses with none come last."""
    names, heads = now.grid.names, now.grid.topology.outgoing_feeder
    places: Counter[int] = Counter()
    ranking = []
    for node in now.sites[np.argsort(-scores.by_node[now.sites], kind="stable")].tolist():
        head, score = int(heads[node]), float(scores.by_node[node])
        places[head] += 1
        ranking.append(
            Ranked(names[node], None if np.isnan(score) else score, names[head], places[head])
        )
    return tuple(ranking)


def siting_order(
    index: Index, ranking: tuple[Ranked, ...], barred: set[str], taken: set[str]
) -> list[str]:
    """The buses in the order that they get units: for a by-feeder index, a feeder at a time."""
    free = [entry for entry in ranking if entry.bus not in barred and entry.bus not in taken]
    if not index.by_feeder:
        return [entry.bus for entry in free]
    served = Counter(entry.feeder for entry in ranking if entry.bus in taken)
    turn = {}
    for entry in free:
        served[entry.feeder] += 1
        turn[entry.bus] = (entry.score is None, served[entry.feeder])
    return sorted(turn, key=turn.__getitem__)
