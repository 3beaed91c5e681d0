"""The sentences that say what was found and how sure that is."""

from collections.abc import Sequence

from dgplanner.optimisers.search import Found
from dgplanner.planning.watch import Contact
from dgplanner.study.judging.assessment import Assessment
from dgplanner.study.settings import NO_INDEX
from dgplanner.wording import counted, listed, sentences


def verdict(
    plan: Assessment, found: Found | None, exhaustive: bool, binding: Sequence[Contact]
) -> str:
    """`found` is None if the search was stopped."""
    if found is None and not plan.units:
        return "Stopped before any plan was found."
    sureness = _sureness(plan, found, exhaustive)
    if plan.breaches:
        others = len(plan.breaches) - 1
        more = f", and is outside them in {counted(others, 'other place')}" if others else ""
        opening = "No plan meets" if exhaustive else "No plan was found that meets"
        return f"{opening} the limits: the closest leaves {plan.breaches[0].text}{more}. {sureness}"
    optimised = found is not None and plan.study.is_exact
    return sentences(
        sureness,
        _what_holds(plan, binding, optimised),
        _hours_left_outside(plan),
        _of_later_years(plan),
    )


def _of_later_years(plan: Assessment) -> str:
    if plan.money is None and plan.study.objective == "npv":
        return "A later year has no load-flow solution, so the plan cannot be valued."
    if plan.study.extends:
        return "Later additions keep to the limits even where they do not pay."
    return ""


def _hours_left_outside(plan: Assessment) -> str:
    """A feasible plan need not mend what was outside the limits before it."""
    hours = plan.year.hours_outside_limits if plan.year else 0
    if not hours or not plan.study.limits.has_band:
        return ""
    return f"It leaves {counted(hours, 'hour')} outside the limits, none worse than before."


def _sureness(plan: Assessment, found: Found | None, exhaustive: bool) -> str:
    study = plan.study
    if found is None:
        placed = len(plan.units)
        partial = f", with {placed} of {study.units} units placed" if placed < study.units else ""
        return f"Stopped early{partial}: this is the best found so far."
    if exhaustive and found.site_sets == 1:
        return "Best sizes at the only site set."
    if exhaustive:
        return f"Best of all {found.site_sets:,} site sets."
    how = f"{found.how} for the first year's load" if study.extends_for_value else found.how
    if study.index == NO_INDEX:
        return f"Best found {how}."
    if (study.candidates or 0) > (1 if study.staged else study.units - len(study.fixed)):
        return f"Best found among the index's top {study.candidates} buses {how}."
    return f"Sizes optimised at the index's buses {how}; other buses may do better."


def _what_holds(plan: Assessment, binding: Sequence[Contact], optimised: bool) -> str:
    if binding:
        names = list(dict.fromkeys(contact.name for contact in binding))
        return f"Binding: {listed(names, most=3)}."
    if not optimised:
        return ""
    if not any(unit.kva for unit in plan.units):
        return "It is best to add no unit."
    if plan.study.objective == "npv" and plan.study.sizing.min_kw != plan.study.sizing.max_kw:
        return "No limit binds: rising loss stops a larger unit from earning more."
    return "No limit binds."
