"""A study applied to a feeder: the networks, conditions and problems that follow from the two."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from dgplanner.errors import InputError
from dgplanner.loadflow import Flow, Grid, solve_flow
from dgplanner.network import Feeder
from dgplanner.planning.capacitors import add_capacitors
from dgplanner.planning.conditions import Conditions, Plans
from dgplanner.planning.critical_hours import extreme_hours, watched_hours
from dgplanner.planning.multi_index import over
from dgplanner.planning.objectives import Objective, Terms
from dgplanner.planning.problem import Meter, Problem
from dgplanner.planning.profiles import HOURS
from dgplanner.planning.units import SizeRange, Unit, size_range
from dgplanner.planning.watch import Watch, Watched, per_cent_of, rated_nodes
from dgplanner.planning.year import Year, simulate_year
from dgplanner.study.settings import Study
from dgplanner.wording import counted


class Setup:
    """Build one, then judge any number of plans with `assess`.

    `bare` is the feeder as given, `before` has the study's existing units too, and `grid` also has
    the capacitors that the study adds first.
    """

    def __init__(self, feeder: Feeder, study: Study) -> None:
        self.feeder, self.study, self.level = feeder, study, study.load.level()
        class_of_bus, self._load_profiles = study.load.classes(feeder)
        self.bare = Grid(study.load.applied_to(feeder), class_of_bus)
        self.profile_names = list(dict.fromkeys(["", *(p.name for p in study.sizing.profiles)]))
        self.before = self.bare.with_generation(study.existing)
        self.capacitors: tuple[Unit, ...] = ()
        self.capacitor_note = ""
        self._mean_losses_kw: dict[float, float] = {}
        if study.capacitors.first:
            added = add_capacitors(self.before, self.level, study.capacitors)
            self.capacitors, self.capacitor_note = added
        self.grid = self.before.with_generation(self.capacitors)

    @cached_property
    def flow_before(self) -> Flow:
        return solve_flow(self.before, (), self.level)

    @cached_property
    def bare_flow(self) -> Flow:
        return solve_flow(self.bare, (), self.level) if self.study.existing else self.flow_before

    @cached_property
    def year_before(self) -> Year:
        return self.year((), grid=self.before)

    def check_solvable(self) -> None:
        """Raise `NoSolutionError`, naming the hour, if there is no load flow before any plan."""
        _ = self.flow_before, self.study.over_a_year and self.year_before

    def year(
        self, units: Sequence[Unit], level: float | None = None, grid: Grid | None = None
    ) -> Year:
        hours = self.hours(self.level if level is None else level)
        return simulate_year(
            grid or self.grid, hours, *self.as_plan(units), self.study.counted_limits
        )

    def in_hour(self, units: Sequence[Unit], hour: int) -> tuple[tuple[Unit, ...], Flow]:
        """What the units give in one hour of the year, and the load flow then."""
        return self.in_condition(units, self.hours(self.level).take(slice(hour, hour + 1)))

    def in_condition(self, units: Sequence[Unit], one: Conditions) -> tuple[tuple[Unit, ...], Flow]:
        shares = one.output[0, [self.profile_of(unit) for unit in units]].tolist()
        outputs = tuple(
            Unit(unit.bus, unit.p_kw * share, unit.q_kvar * share)
            for unit, share in zip(units, shares, strict=True)
        )
        return outputs, solve_flow(self.grid, outputs, one.load_scale)

    def peak(self, level: float) -> Conditions:
        """Every load at `level`, and every unit at its full size."""
        load = np.full((1, self.grid.load_classes), level)
        return Conditions(load, np.ones((1, len(self.profile_names))), np.ones(1))

    def busiest(self, level: float) -> Conditions:
        """The same, but with profiles: the load's peak hour, and each unit at its own peak."""
        if not self.study.over_a_year:
            return self.peak(level)
        output = self._hours.output.max(axis=0, keepdims=True)
        return Conditions(self._peak_hour.load_scale * level, output, np.ones(1))

    def mean_loss_before_kw(self, level: float) -> float:
        """Over a year at this level; NaN if any of it has no solution."""
        if level not in self._mean_losses_kw:
            running = self.running(level)
            self._mean_losses_kw[level] = float(running.solve(self.before).loss_kw @ running.weight)
        return self._mean_losses_kw[level]

    def hours(self, level: float) -> Conditions:
        return self._hours.scaled(load=level)

    def running(self, level: float) -> Conditions:
        """What a year is made of: its hours if there are profiles, else the peak all year."""
        return self.hours(level) if self.study.over_a_year else self.peak(level)

    def load_kva(self, level: float) -> complex:
        """The total load at its peak."""
        classes, grid = self.grid.model.load_class, self.grid
        scale = self._peak_hour.load_scale[0, classes] if self.study.over_a_year else 1.0
        return complex(np.sum((grid.load_kw + 1j * grid.load_kvar) * scale)) * level

    @property
    def first_profile(self) -> int:
        """What a generator follows unless it says otherwise: constant output if there is none."""
        return min(1, len(self.profile_names) - 1)

    def profile_of(self, unit: Unit) -> int:
        if not unit.profile:
            return 0 if unit.is_capacitor else self.first_profile
        if unit.profile not in self.profile_names:
            raise InputError(
                f"The unit at bus {unit.bus} follows {unit.profile}, not in the study."
            )
        return self.profile_names.index(unit.profile)

    def as_plan(self, units: Sequence[Unit]) -> tuple[Plans, tuple[int, ...]]:
        plan = Plans(
            self.bare.nodes([unit.bus for unit in units])[None, :],
            np.array([[unit.p_kw for unit in units]], dtype=float),
            np.array([[unit.q_kvar for unit in units]], dtype=float),
        )
        return plan, tuple(self.profile_of(unit) for unit in units)

    def as_units(self, plans: Plans, row: int, profiles: Sequence[int]) -> tuple[Unit, ...]:
        columns = (array[row].tolist() for array in plans)
        return tuple(
            Unit(self.grid.names[node], p_kw + 0.0, q_kvar + 0.0, self.profile_names[profile])
            for node, p_kw, q_kvar, profile in zip(*columns, profiles, strict=False)
        )

    def range_of(self, profile: int, level: float) -> SizeRange:
        peak_output = float(self._hours.output[:, profile].max()) if profile else 1.0
        return size_range(self.study.sizing, self.load_kva(level), peak_output)

    def watch(self, level: float) -> Watch:
        """With profiles this starts from a few extreme hours; a search adds those it breaks."""
        limits, peak = self.study.limits, self.busiest(level)
        watched = [Watched(peak, "all", [""])]
        if self.study.over_a_year:
            hours = self.hours(level)
            watched = [Watched(peak, "totals", [" at peak load"])]
            if limits.has_band or rated_nodes(self.grid, limits).size:
                watched.append(watched_hours(hours, extreme_hours(hours)))
        if limits.at_minimum_load:
            light = peak.scaled(load=limits.minimum_load_pct / 100)
            watched.append(Watched(light, "all", [" at minimum load"]))
        return Watch(limits, self.before, self._kw_a_reading(level), *watched)

    def _kw_a_reading(self, level: float) -> float:
        """Export weighs heavily, unless every plan has some: then the closest would burn it off."""
        study, load = self.study, self.load_kva(level)
        lightest = (
            min(study.limits.minimum_load_pct / 100, 1) if study.limits.at_minimum_load else 1
        )
        least_kw = study.units * study.sizing.min_kw * (not study.sizing.reactive_only)
        avoidable = least_kw + self.before.model.generation_kw.sum() < load.real * lightest
        return per_cent_of(abs(load)) if avoidable else abs(load) + least_kw or 1.0

    def problem(self, profiles: tuple[int, ...], meter: Meter, year: int = 1) -> Problem:
        """The problem of units with these profiles, built in a year of the plan's life."""
        study, level = self.study, self.study.load.level(year)
        objective, watch = self._objective(year), self.watch(level)
        load_kw, penetration_pct = self.load_kva(level).real, study.limits.max_penetration_pct
        loss_kw, size_kw = self.flow_before.loss_kw, abs(self.load_kva(level))
        unit_kw = size_kw / 10
        typical = Terms(
            loss_kw, abs(self.flow_before.loss_kvar), size_kw, unit_kw, unit_kw, unit_kw, 0.1
        )
        weights = objective.weightings[0]
        moved = sum(abs(float(w)) * float(t) for w, t in zip(weights, typical, strict=True))
        return Problem(
            grid=self.grid,
            objective=objective,
            watch=None if watch.idle else watch,
            ranges=tuple(self.range_of(profile, level) for profile in profiles),
            profiles=profiles,
            candidates=np.flatnonzero(self.grid.topology.parent >= 0),
            fixed=np.empty(0, dtype=np.int64),
            value_scale=moved if moved > 1e-9 else 1.0,
            load_kw=max(load_kw, 0.0),
            most_total_kw=np.inf if penetration_pct is None else load_kw * penetration_pct / 100,
            meter=meter,
        )

    def search_problem(self, meter: Meter) -> Problem:
        """The study's own problem, before an index has narrowed the sites."""
        study, names = self.study, self.profile_names
        study.check_ready()
        chosen = [] if study.sizing.reactive_only else study.sizing.profiles
        profiles = [names.index(profile.name) for profile in chosen] or [0]
        problem = self.problem(tuple((profiles * study.units)[: study.units]), meter)
        fixed = self.grid.nodes(list(dict.fromkeys(study.fixed)))
        if (sources := np.setdiff1d(fixed, problem.candidates)).size:
            raise InputError(f"Bus {self.grid.names[sources[0]]} is a source, so it takes no unit.")
        candidates = np.setdiff1d(
            problem.candidates, np.append(fixed, self.grid.nodes(study.exclude))
        )
        if (room := len(candidates) + len(fixed)) < study.units:
            places = f"only {counted(room, 'bus', 'buses')}" if room else "no bus"
            raise InputError(
                f"The study asks for {counted(study.units, 'unit')} (units), but the feeder has "
                f"{places} that can take one."
            )
        return replace(problem, candidates=candidates, fixed=fixed)

    def index_weightings(self, weights: Sequence[float]) -> Terms:
        """The multi-index sum as weights on the terms. The base has no units or added banks."""
        real, reactive, voltage, emitted = weights
        base = self.bare_flow
        per_kw = emitted * over(base.source_kw)
        return Terms(
            loss_kw=real * over(base.loss_kw),
            loss_kvar=reactive * over(base.loss_kvar),
            source_kw=per_kw,
            generated_kw=per_kw * self.study.emissions.unit_over_grid,
            voltage_index=voltage,
        )

    def _objective(self, year: int) -> Objective:
        study, level = self.study, self.study.load.level(year)
        if study.objective == "npv":
            return self._npv_objective(year)
        if study.objective == "energy-loss":
            return Objective(self.hours(level), (Terms(loss_kw=HOURS / 1000),))
        if study.objective == "multi-index":
            weightings = tuple(map(self.index_weightings, study.weights.choices().tolist()))
            existing_kw = sum(unit.p_kw for unit in study.existing)
            constant = existing_kw * float(weightings[0].generated_kw)
            return Objective(self.peak(level), weightings, constant)
        return Objective(self.peak(level), (Terms(loss_kw=1.0),))

    def _npv_objective(self, year: int) -> Objective:
        """Minus the net present value, in the money of the year in which the units are built."""
        costs, load = self.study.costs, self.study.load
        discounts = costs.discounts()[1 : costs.years - year + 2]
        worth = float(discounts.sum())
        shares = {load.level(year): 1.0}
        if load.growth_pct and not costs.extend:
            shares = defaultdict(float)
            for later, discount in enumerate(discounts.tolist()):
                shares[load.level(year + later)] += discount / worth
        before_kw = sum(share * self.mean_loss_before_kw(level) for level, share in shares.items())
        if np.isnan(before_kw):
            raise InputError(
                "With no unit the feeder cannot carry its load in every hour of the plan's life, "
                "so there is no saved loss to value. Shorten the life or lower the growth."
            )
        weights = Terms(
            loss_kw=costs.loss_per_kw_year * worth,
            generated_kw=-costs.generation_per_kw_year * worth,
            installed_kw=costs.investment_per_kw + costs.upkeep_per_kw_year * worth,
            installed_kvar=costs.investment_per_kvar * self.study.sizing.reactive_only,
        )
        banks = costs.investment_per_kvar * sum(bank.q_kvar for bank in self.capacitors)
        years = (self.running(level).scaled(weight=share) for level, share in shares.items())
        constant = banks - float(weights.loss_kw) * before_kw
        return Objective(Conditions.joined(*years), (weights,), constant)

    @cached_property
    def _hours(self) -> Conditions:
        named = {profile.name: profile for profile in self.study.sizing.profiles}
        load, output = (
            np.column_stack(
                [profile.hourly() if profile else np.ones(HOURS) for profile in profiles]
            )
            for profiles in (self._load_profiles, [named.get(name) for name in self.profile_names])
        )
        return Conditions(load, output, np.full(HOURS, 1 / HOURS))

    @cached_property
    def _peak_hour(self) -> Conditions:
        by_class = np.bincount(self.grid.model.load_class, self.grid.load_kw)
        return self._hours.take(np.argmax(self._hours.load_scale @ by_class, keepdims=True))
