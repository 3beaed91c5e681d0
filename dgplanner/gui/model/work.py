"""The computing that the window sends to other threads."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from msgspec import structs

from dgplanner.errors import DgplannerError, NoSolutionError
from dgplanner.files.project import Project, load_project
from dgplanner.files.reading import read_feeder
from dgplanner.gui.model.document import Live, Shown
from dgplanner.gui.model.task import Task
from dgplanner.network import Feeder
from dgplanner.planning.objectives import OBJECTIVES
from dgplanner.planning.problem import Meter, Stopped
from dgplanner.planning.units import Unit
from dgplanner.study.assessment import assess
from dgplanner.study.outcome import Milestone, Outcome, Progress
from dgplanner.study.running import outcome_of, run
from dgplanner.study.settings import Study
from dgplanner.study.setup import Setup

Pace = Callable[[Progress, Task], None]

_REFRESH_S = 0.08


def shown_plan(setup: Setup, units: Sequence[Unit], task: Task) -> Shown:
    return Shown(setup, assess(setup, units, Meter(task.stop)))


def previewed(outcome: Outcome, units: Sequence[Unit], task: Task) -> Shown:
    """Another plan for the outcome's study, captioned with its distance from the one found."""
    plan, study = shown_plan(outcome.setup, units, task).plan, outcome.study
    if set(units) == set(outcome.units):
        return Shown(outcome.setup, plan, "This is the plan that was found.")
    kind, gap = OBJECTIVES[study.objective], plan.objective_value - outcome.plan.objective_value
    amount = f"{abs(gap):,.{kind.digits}f} {kind.unit.replace('¤', study.costs.currency)}".strip()
    caption = f"{kind.title} is {amount} {'higher' if gap >= 0 else 'lower'} than the result's."
    return Shown(outcome.setup, plan, caption)


def search(
    feeder: Feeder, study: Study, task: Task, show: Callable[[Live], None], pace: Pace | None = None
) -> Outcome:
    """Run a study, posting the best plan so far. `pace` sees every step, and may hold it back."""
    history: list[Milestone] = []
    best: Shown | None = None
    due = held_s = 0.0
    for progress in run(feeder, study, stop=task.stop):
        if progress.outcome:
            break
        task.report(progress.doing, progress.fraction)
        if progress.milestone:
            history.append(progress.milestone)
        started = time.perf_counter()
        if pace or started >= due:
            if progress.units and (best is None or best.plan.units != progress.units):
                with suppress(NoSolutionError, Stopped):
                    best = shown_plan(progress.setup, progress.units, task)
            task.post(partial(show, Live(study, progress, best, tuple(history))))
            # Where live figures are slow to work out, they come less often.
            due = started + max(_REFRESH_S, 10 * (time.perf_counter() - started))
        if pace:
            pace(progress, task)
            if progress.milestone or progress.population:
                held_s += time.perf_counter() - started
    assert progress.outcome
    # Time spent waiting for a class is not the search's.
    findings = progress.outcome.findings
    seconds = max(findings.seconds - held_s, 0.0)
    return replace(progress.outcome, findings=structs.replace(findings, seconds=seconds))


def warm_up(task: Task) -> None:
    """Compile or load the search's kernels, so that the first Run is as quick as the rest."""
    outcome_of(run(read_feeder("ieee12"), Study(units=2), stop=task.stop))


def read_project(path: Path) -> tuple[Project, Outcome | None, str]:
    """A project and its latest result; or, if that cannot be worked out again, the reason."""
    project = load_project(path)
    if not project.runs:
        return project, None, ""
    last = project.runs[-1]
    try:
        return project, Outcome.restored(last.feeder, last.study, last.findings), ""
    except DgplannerError as error:
        return project, None, f"{last.name} cannot be shown: {error}"


def carried_over(project: Project) -> Study:
    """The study to take to another feeder: the user's own settings, less those that name buses."""
    if project.paper:
        return Study()
    study, load = project.study, project.study.load.but(bus_profiles=())
    if study.objective == "energy-loss" and not (load.profile or study.sizing.profiles):
        study = study.but(objective="loss")
    return study.but(exclude=(), fixed=(), existing=(), load=load)
