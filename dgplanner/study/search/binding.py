"""A limit can decide a plan without the plan touching it. This finds which."""

from collections import deque
from dataclasses import replace
from typing import get_args

import numpy as np

from dgplanner.optimisers.exact.local import local_search
from dgplanner.optimisers.exact.sizing import PRECISION, best_sizes
from dgplanner.optimisers.search import STEERING_CONDITIONS
from dgplanner.planning.problem import Problem, Scored
from dgplanner.planning.watch import Contact, UnitLimit
from dgplanner.study.judging.assessment import Assessment
from dgplanner.study.judging.compliance import network_contacts, unit_contacts
from dgplanner.study.setup import Setup


def ruling_out(
    setup: Setup, problem: Problem, best: Scored, plan: Assessment
) -> tuple[Contact, ...]:
    """The limit that a better plan breaks: the next catalogue size, or a better bus."""
    limited = problem.watch or np.isfinite(problem.room_kw)
    explained = any(contact.limit not in get_args(UnitLimit) for contact in plan.binding)
    if not limited or explained or setup.study.staged:
        return ()
    problem = problem.condensed(STEERING_CONDITIONS)
    free = replace(problem, watch=None, most_total_kw=np.inf)
    to_beat = free.score(best.plans).merit[0] - PRECISION
    better = best_sizes(free, best.plans.nodes, start=best.plans).scored
    if better.merit[0] >= to_beat:
        elsewhere = deque(local_search(free, width=1), maxlen=1)[0].plans
        better = best_sizes(free, elsewhere.nodes, to_beat, elsewhere).scored.best()
    if better.merit[0] >= to_beat:
        return ()
    units = setup.as_units(better.plans, 0, problem.profiles)
    contacts = [*network_contacts(problem, better.plans, 1)[0], *unit_contacts(problem, units, ())]
    return tuple(
        replace(contact, place=f"{contact.place} (which rules out a better plan)".strip())
        for contact in contacts
        if contact.broken
    )[:1]
