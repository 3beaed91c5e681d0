"""What a run reports as it goes, and what it ends with."""

from dataclasses import dataclass

from msgspec import Struct

from dgplanner.loadflow import Flow
from dgplanner.network import Feeder
from dgplanner.planning.problem import Scored
from dgplanner.planning.units import Unit
from dgplanner.siting.ranking import Ranked
from dgplanner.study.judging.assessment import Assessment, assess
from dgplanner.study.settings import Study
from dgplanner.study.setup import Setup


class Alternative(Struct, frozen=True):
    """A whole plan in brief. Its figures are None where its load flow has no solution."""

    units: tuple[Unit, ...]
    objective_value: float | None
    loss_kw: float | None
    vmin_pu: float | None
    vmax_pu: float | None
    feasible: bool
    limit: str  # the one that it breaks worst or sits on
    moved: int = 0  # in the look-up table: which of `units` this row is about
    instead_of: str = ""  # and that unit's bus in the plan that was found


class Milestone(Struct, frozen=True, array_like=True):
    """A point on the convergence curve, in the objective's own unit and sign."""

    load_flows: int
    best: float
    mean: float | None  # of the plans that the step tried
    feasible: bool


class SizeCurve(Struct, frozen=True):
    """The objective against one unit's size, as step search tried it."""

    bus: str
    sizes: tuple[float, ...]
    values: tuple[float, ...]
    feasible: tuple[bool, ...]


class Findings(Struct, frozen=True, kw_only=True):
    """What only a search can tell. A project file keeps this; the rest is worked out again."""

    units: tuple[Unit, ...]
    verdict: str  # what was found and how sure that is
    exhaustive: bool
    stopped: bool = False
    load_flows: int = 0  # used by the search, not counting the look-up table
    seconds: float = 0.0  # likewise
    ranking: tuple[Ranked, ...] = ()
    lookup: tuple[Alternative, ...] = ()
    lookup_note: str = ""
    alternatives: tuple[Alternative, ...] = ()  # the best few site sets
    history: tuple[Milestone, ...] = ()
    size_curves: tuple[SizeCurve, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    setup: Setup
    findings: Findings
    plan: Assessment

    @classmethod
    def restored(cls, feeder: Feeder, study: Study, findings: Findings) -> "Outcome":
        setup = Setup(feeder, study)
        return cls(setup, findings, assess(setup, findings.units))

    @property
    def feeder(self) -> Feeder:
        return self.setup.feeder

    @property
    def study(self) -> Study:
        return self.setup.study

    @property
    def units(self) -> tuple[Unit, ...]:
        return self.findings.units

    @property
    def flow(self) -> Flow:
        return self.plan.flow

    @property
    def feasible(self) -> bool:
        return self.plan.feasible

    @property
    def exhaustive(self) -> bool:
        return self.findings.exhaustive

    @property
    def verdict(self) -> str:
        return self.findings.verdict

    def __repr__(self) -> str:
        return f"<Outcome: {list(self.units)}. {self.verdict}>"


@dataclass(frozen=True, eq=False)
class Progress:
    """One step of a run. The last one has the `outcome`."""

    doing: str
    fraction: float
    units: tuple[Unit, ...]  # the best plan so far; `assess(setup, units)` gives its figures
    setup: Setup
    milestone: Milestone | None = None  # None for a step that is no part of the search
    population: Scored | None = None  # the plans that this step tried, by node of `setup.grid`
    outcome: Outcome | None = None
