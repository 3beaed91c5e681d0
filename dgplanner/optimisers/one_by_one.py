"""For the methods that size a single unit: several are placed in turn, each beside the last."""

from collections.abc import Callable, Generator
from dataclasses import replace

from dgplanner.optimisers.search import Found, Search, Step
from dgplanner.planning.conditions import NO_PLAN, Plans
from dgplanner.planning.problem import Problem, Scored


def one_by_one(
    problem: Problem, place: Callable[[Problem], Search], until_full: bool = False
) -> Search:
    """Run `place` on each unit's problem in turn; `until_full` ends at the penetration limit."""
    placed, curves = NO_PLAN, list[Scored]()
    for unit in range(problem.count):
        sites = problem.fixed[unit : unit + 1] if unit < len(problem.fixed) else problem.candidates
        single = problem.beside(placed, list(range(unit)), unit, sites)
        full = single.room_kw < max(single.ranges[0].low, 1e-4 * problem.load_kw)
        if until_full and full and unit > 0:
            break
        found = yield from _as_part(place(single), placed, unit, problem.count)
        plans = _after(placed, found.plans)
        placed, curves = plans.best().plans, [*curves, *found.size_curves]
    how = found.how if problem.count == 1 else f"{found.how}, one unit at a time"
    return Found(plans, how, found.site_sets if problem.count == 1 else 0, tuple(curves))


def _as_part(search: Search, placed: Plans, unit: int, count: int) -> Generator[Step, None, Found]:
    while True:
        try:
            step = next(search)
        except StopIteration as end:
            return end.value
        doing = step.doing if count == 1 else f"Unit {unit + 1} of {count}. {step.doing}"
        population = _after(placed, step.population) if step.population else None
        yield Step(doing, (unit + step.fraction) / count, _after(placed, step.best), population)


def _after(placed: Plans, scored: Scored) -> Scored:
    return replace(scored, plans=scored.plans.after(placed))
