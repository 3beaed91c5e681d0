"""The sentences that say what was found and how sure that is."""

from collections.abc import Sequence

from dgplanner.optimisers.search import Found
from dgplanner.planning.watch import Contact
from dgplanner.study.assessment import Assessment
from dgplanner.study.settings import NO_INDEX
from dgplanner.wording import counted, listed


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
    optimised = found is not None and plan.study.optimiser == "exact"
    sentences = [sureness, _what_holds(plan, binding, optimised), _hours_left_outside(plan)]
    if plan.study.extends:
        sentences.append("Later additions keep to the limits even where they do not pay.")
    return " ".join(filter(None, sentences))


def _hours_left_outside(plan: Assessment) -> str:
    """A feasible plan need not mend what was outside the limits before it."""
    hours = plan.year.hours_outside_limits if plan.year else 0
    if not hours or plan.study.counted_limits is not plan.study.limits:
        return ""
    return f"It leaves {counted(hours, 'hour')} outside the limits, none worse than before."


def _sureness(plan: Assessment, found: Found | None, exhaustive: bool) -> str:
    study = plan.study
    if found is None:
        partial = f", with {len(plan.units)} of {study.units} units placed"
        partial *= len(plan.units) < study.units
        return f"Stopped early{partial}: this is the best found so far."
    if exhaustive:
        sets = found.site_sets
        return (
            f"Best of all {sets:,} site sets." if sets > 1 else "Best sizes at the only site set."
        )
    how = found.how + " for the first year's load" * study.extends_for_value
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
