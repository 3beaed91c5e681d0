"""Which settings have any effect, given the others."""

from collections.abc import Callable

from dgplanner.optimisers import OPTIMISERS
from dgplanner.siting import INDICES
from dgplanner.study.settings import NO_INDEX, Study

# A setting that is not listed here always applies.
_APPLIES: dict[str, Callable[[Study], object]] = {
    "candidates": lambda s: s.index != NO_INDEX,
    "injection_pct": lambda s: s.index in INDICES and INDICES[s.index].injects,
    "staged": lambda s: s.units > 1 or s.staged,
    "seed": lambda s: OPTIMISERS[s.optimiser].random,
    "sizing.power_factor": lambda s: not s.sizing.reactive_only,
    "sizing.lowest_power_factor": lambda s: (
        s.sizing.power_factor == "optimal" and not s.sizing.reactive_only
    ),
    "sizing.leading": lambda s: _has_kvar(s) or s.sizing.leading,
    "sizing.min_kvar": lambda s: _has_kvar(s) or s.sizing.min_kvar is not None,
    "sizing.max_kvar": lambda s: _has_kvar(s) or s.sizing.max_kvar is not None,
    "load.growth": lambda s: s.load.growth_pct,
    "load.years_ahead": lambda s: s.load.growth_pct,
    "capacitors.size_kvar": lambda s: s.capacitors.first,
    "capacitors.target_pu": lambda s: s.capacitors.first,
    "costs.extend": lambda s: s.load.growth_pct,
    "weights.dynamic": lambda s: s.objective == "multi-index",
    **dict.fromkeys(
        (f"weights.{name}" for name in ("real_loss", "reactive_loss", "voltage", "emissions")),
        lambda s: s.objective == "multi-index" and not s.weights.dynamic,
    ),
}


def applies(study: Study, path: str) -> bool:
    return bool(_APPLIES.get(path, bool)(study))


def _has_kvar(study: Study) -> bool:
    return study.sizing.reactive_only or study.sizing.power_factor != 1
