"""The open project, what has been computed from it, and what the user is looking at."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from msgspec.structs import replace

from dgplanner.files.project import Project, SavedRun
from dgplanner.gui.model.history import History
from dgplanner.network import Feeder
from dgplanner.siting.ranking import Ranked
from dgplanner.study.judging.assessment import Assessment
from dgplanner.study.outcome import Milestone, Outcome, Progress
from dgplanner.study.settings import Study
from dgplanner.study.setup import Setup

Value = TypeVar("Value")

NO_FEEDER = Feeder("", 1.0, (), (), ())
_QUICK_RUNS_S = 10


@dataclass(frozen=True, eq=False)
class Shown:
    """A plan with its figures, and the feeder and study that they belong to."""

    setup: Setup
    plan: Assessment
    caption: str = ""  # what a preview is of


@dataclass(frozen=True, eq=False)
class Live:
    """A run in progress."""

    study: Study
    progress: Progress | None = None
    best: Shown | None = None
    history: tuple[Milestone, ...] = ()


@dataclass(frozen=True, eq=False)
class Ranking:
    feeder: Feeder
    index: str
    buses: tuple[Ranked, ...]


def same(one: object, other: object) -> bool:
    """Values are immutable, so identity shows a change without comparing whole feeders."""
    if one is other:
        return True
    if type(one) is tuple and type(other) is tuple:
        return len(one) == len(other) and all(map(same, one, other))
    return isinstance(one, str | int | float) and one == other


@dataclass
class _Watcher:
    read: Callable[[], Any]
    react: Callable[[Any], object]
    seen: Any


class Document:
    """Read its attributes freely, and change them through its methods, on the window's thread."""

    def __init__(self) -> None:
        self._watchers: list[_Watcher] = []
        self._notifying = self._notify_again = False
        self.openings = 0  # changes when another project takes this one's place
        self.open(Project(NO_FEEDER))

    def watch(self, read: Callable[[], Value], react: Callable[[Value], object]) -> None:
        """Call `react` with what `read` gives: now, and whenever that changes.

        `read` must be cheap. It gives existing values, or a tuple of them.
        """
        self._watchers.append(watcher := _Watcher(read, react, read()))
        react(watcher.seen)

    def notify(self) -> None:
        """Let the watchers look again. A feature calls this when state of its own has changed."""
        self._notify_again = True
        if self._notifying:
            return
        self._notifying = True
        try:
            while self._notify_again:
                self._notify_again = False
                for watcher in list(self._watchers):
                    if not same(value := watcher.read(), watcher.seen):
                        watcher.seen = value
                        watcher.react(value)
        finally:
            self._notifying = False

    # The project

    def open(
        self,
        project: Project,
        path: Path | None = None,
        outcome: Outcome | None = None,
        *,
        unsaved: bool = False,
    ) -> None:
        self.history, self.path = History(project), path
        self._saved = None if unsaved else project
        self.solved: Shown | None = None  # the feeder with no units
        self._last_try = NO_FEEDER, ""  # a feeder, and why it could not be solved
        self.ranking: Ranking | None = None
        self.outcome = outcome
        self.live: Live | None = None
        self.preview: Shown | None = None
        self.what_if: Shown | str | None = None  # the plan by hand, or why it has no figures
        self.selected_bus: str | None = None
        self.openings += 1
        self.notify()

    @property
    def project(self) -> Project:
        return self.history.now

    @property
    def feeder(self) -> Feeder:
        return self.project.feeder

    @property
    def study(self) -> Study:
        return self.project.study

    @property
    def name(self) -> str:
        paper = self.project.paper
        return self.path.stem if self.path else paper.title if paper else self.feeder.name

    @property
    def modified(self) -> bool:
        return self.project is not self._saved and self.project != self._saved

    def only_tried(self, kept: Study | None = None) -> bool:
        """Whether all that is unsaved is quick runs, and a study that is `kept` elsewhere."""
        saved = self._saved
        return (
            self.path is None
            and saved is not None
            and self.study in (saved.study, kept)
            and replace(self.project, runs=(), study=saved.study) == saved
            and sum(run.findings.seconds for run in self.project.runs) < _QUICK_RUNS_S
        )

    def edit(self, label: str, *, merge: bool = False, **changes: Any) -> None:
        """Change fields of the project, as a step that Undo names with `label`.

        With `merge`, it joins the last step if that has the same label: for sliders and drags.
        """
        if (project := replace(self.project, **changes)) != self.project:
            self.history.push(label, project, merge=merge)
            self.notify()

    def undo(self) -> None:
        self.history.undo()
        self.notify()

    def redo(self) -> None:
        self.history.redo()
        self.notify()

    def mark_saved(self, project: Project, path: Path) -> None:
        self._saved, self.path = project, path
        self.notify()

    # What is computed from it

    def set_solved(self, solved: Shown | None, problem: str = "") -> None:
        self.solved, self._last_try = solved, (self.feeder, problem)
        self.notify()

    @property
    def problem(self) -> str:
        """Why the feeder cannot be solved. After an edit it is blank until that has been tried."""
        feeder, problem = self._last_try
        return problem if feeder is self.feeder else ""

    @property
    def solve_tried(self) -> bool:
        """Whether the feeder as it stands has been solved, or has failed to be."""
        return self._last_try[0] is self.feeder

    def set_ranking(self, ranking: Ranking | None) -> None:
        self.ranking = ranking
        self.notify()

    def set_live(self, live: Live | None) -> None:
        self.live, self.preview = live, None
        self.notify()

    def finish_run(self, outcome: Outcome) -> None:
        """Keep a run. That is no step to undo, so undoing a setting never loses a result."""
        if outcome.units or not outcome.findings.stopped:
            names = {run.name for project in self.history.projects for run in project.runs}
            number = len(self.project.runs) + 1
            while f"Run {number}" in names:
                number += 1
            run = SavedRun(f"Run {number}", outcome.feeder, outcome.study, outcome.findings)
            self.history.rewrite(lambda project: replace(project, runs=(*project.runs, run)))
            self.outcome = outcome
        self.set_live(None)

    def show_outcome(self, outcome: Outcome | None) -> None:
        self.outcome, self.preview = outcome, None
        self.notify()

    @property
    def result(self) -> Outcome | None:
        """The outcome, unless the feeder differs from the one that it was found on."""
        outcome = self.outcome
        return outcome if outcome and self.is_current(outcome.feeder) else None

    @property
    def out_of_date(self) -> bool:
        outcome = self.outcome
        return bool(outcome and (outcome.feeder, outcome.study) != (self.feeder, self.study))

    # What the user is looking at

    def show_preview(self, preview: Shown | None) -> None:
        """Show another plan everywhere in place of the result, or go back to the result."""
        self.preview = preview
        self.notify()

    def set_what_if(self, what_if: Shown | str | None) -> None:
        self.what_if = what_if
        self.notify()

    def select(self, bus: str | None) -> None:
        self.selected_bus = bus
        self.notify()

    @property
    def shown(self) -> Shown | None:
        """The first there is of: preview, best so far, plan by hand, result and bare feeder.

        Figures for another feeder are never shown on this one.
        """
        outcome = self.outcome
        result = Shown(outcome.setup, outcome.plan) if outcome else None
        if isinstance(self.what_if, Shown):
            result = self.what_if
        elif self.what_if and not (self.preview or self.live):
            return None
        candidates = (self.preview, self.live.best if self.live else result, self.solved)
        return next((c for c in candidates if c and self.is_current(c.setup.feeder)), None)

    @property
    def plan(self) -> Assessment | None:
        return shown.plan if (shown := self.shown) else None

    @property
    def showing_stale_result(self) -> bool:
        return bool(self.outcome and self.plan is self.outcome.plan and self.out_of_date)

    @property
    def catching_up(self) -> bool:
        """Whether the bare feeder or the plan by hand is on show for settings that have changed."""
        shown = self.shown
        return bool(
            shown and shown in (self.solved, self.what_if) and shown.setup.study != self.study
        )

    def is_current(self, feeder: Feeder) -> bool:
        return feeder is self.feeder or feeder == self.feeder
