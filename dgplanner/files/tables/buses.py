"""What the rows say of each bus: its load, shunt, generation and voltage level."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from typing import Any

from dgplanner.errors import InputError
from dgplanner.files.imported import UnclearError
from dgplanner.files.sheets import Row
from dgplanner.files.tables.branches import is_sum, is_total
from dgplanner.files.tables.columns import Columns, rows_named
from dgplanner.files.tables.headings import units_of
from dgplanner.files.tables.layout import LOAD_ROLES, SHARE_ROLES
from dgplanner.files.tables.scales import base_mva
from dgplanner.files.tables.words import IS_CLOSED, LOAD_TYPES
from dgplanner.network import LOAD_EXPONENTS, Generator
from dgplanner.wording import listed


@dataclass(slots=True)
class Entry:
    """One row's word on one bus."""

    bus: str
    table: Columns
    index: int
    p_kw: float
    q_kvar: float
    others: dict[str, Any] = field(default_factory=dict)  # more fields of `Bus`
    generation: complex = 0j

    @property
    def load(self) -> complex:
        return complex(self.p_kw, self.q_kvar)

    @property
    def place(self) -> str:
        return self.table.at(self.index)


def drop_bus_totals(table: Columns, buses: Container[str]) -> list[Row]:
    (names,) = table.names("bus")
    return table.drop_rows(lambda index: names[index] not in buses and is_total(table.rows[index]))


def check_totals(table: Columns, totals: list[Row]) -> None:
    """A total that its rows do not add up to shows that some are missing or mistyped."""
    role = next((role for role in LOAD_ROLES if table.has(role)), None)
    if role is None or len(totals) != 1 or len(totals[0].cells) != len(table.rows[0].cells):
        return
    footer = table.of_rows(totals)
    try:
        stated = footer.numbers(role)[0]
    except InputError:  # a total is no part of the feeder, so it may hold anything
        return
    added = sum(value or 0.0 for value in table.numbers(role))
    if stated and not is_sum(stated, added):
        table.findings.warnings.append(
            f"{footer.at(0)} gives a total of {stated:g} for {table.title(role)}, "
            f"but the rows add up to {added:g}."
        )


def powers(table: Columns, role: str) -> list[float | None]:
    """A column in kW, kvar or kVA."""
    values = table.numbers(role)
    if not any(values):
        return values
    unit = table.heading(role).unit
    size = (
        1e3 * base_mva(table.findings, table.place) if unit == "pu" else units_of(role)[unit].size
    )
    return [value and value * size for value in values]


def read_entries(table: Columns, names: Sequence[str], power_factor: float | None) -> list[Entry]:
    """An entry for each row, about the bus that `names` gives for it."""
    loads = _loads(table, power_factor)
    entries = [Entry(name, table, n, *loads[n]) for n, name in enumerate(names)]

    if table.has("load_type"):
        known = f"a load type; they are {listed(list(LOAD_EXPONENTS))}"
        meanings = table.words("load_type", LOAD_TYPES, known)
        for entry, meaning in zip(entries, meanings, strict=True):
            entry.others.update(meaning or {})
    columns = {role: table.numbers(role) for role in SHARE_ROLES if table.has(role)}
    for name, role in (("shunt_kw", "shunt_p"), ("shunt_kvar", "shunt_q")):
        if table.has(role):
            columns[name] = powers(table, role)
    if table.has("base_kv"):
        columns["base_kv"] = _levels(table)
    for name, values in columns.items():
        for entry, value in zip(entries, values, strict=True):
            if value:
                entry.others[name] = value
    if table.has("generation_p", "generation_q"):
        made = zip(powers(table, "generation_p"), powers(table, "generation_q"), strict=True)
        for entry, (p, q) in zip(entries, made, strict=True):
            entry.generation = complex(p or 0, q or 0)
    if table.layout.kind == "buses" and table.has("status"):
        for entry, on in zip(entries, _in_service(table), strict=True):
            if not on:
                entry.p_kw = entry.q_kvar = 0.0
                entry.generation = 0j
    return _without_unnamed_total(entries)


def read_generators(table: Columns) -> list[Generator]:
    (names,) = table.names("bus")
    p, q, low, high = (powers(table, role) for role in ("p", "q", "min_q", "max_q"))
    v, on = table.numbers("v"), _in_service(table)
    return [
        Generator(name, p[n] or 0.0, q[n] or 0.0, v[n], low[n], high[n])
        for n, name in enumerate(names)
        if on[n]
    ]


def _in_service(table: Columns) -> list[bool]:
    states = table.words("status", IS_CLOSED["status"], "in or out of service")
    return [state is not False for state in states]


def _levels(table: Columns) -> list[float | None]:
    heading = table.heading("base_kv")
    values = table.numbers("base_kv")
    if heading.vague and len(set(filter(None, values))) > 1:
        raise UnclearError(
            f"Column {table.title('base_kv')} in {table.place} may hold voltage levels or "
            "measured voltages. Name it base_kv, or skip it.",
            "columns",
        )
    for index, value in enumerate(values):
        if value and not 1e-6 < value < 1e9:
            raise table.error(index, "base_kv", f"{value:g} is not a usable voltage")
    size = units_of("base_kv")[heading.unit or "kv"].size
    return [value and value * size for value in values]


def _without_unnamed_total(entries: list[Entry]) -> list[Entry]:
    named = [entry for entry in entries if entry.bus]
    whole = sum(entry.load for entry in named)
    for entry in entries:
        if not entry.bus and (entry.generation or (entry.load and not is_sum(entry.load, whole))):
            raise InputError(f"{entry.place} has a load but no bus.")
    return named


def _loads(table: Columns, power_factor: float | None) -> list[tuple[float, float]]:
    p, q, s = (powers(table, role) for role in LOAD_ROLES)
    factors = _power_factors(table)
    if table.has("p", "s") and not table.has("q", "power_factor") and not (any(p) and any(s)):
        if power_factor is not None:
            table.findings.assumptions.append(
                f"The loads in {table.place} have a power factor of {power_factor:g}."
            )
        elif any(s):
            raise UnclearError(
                f"The loads in {table.place} are in kVA, with no power factor. Give one.",
                "load_power_factor",
            )
        elif any(p):
            table.findings.warnings.append(
                f"{table.place} gives no reactive load or power factor, so Q is 0."
            )
    loads = []
    half_filled = []
    for n, (real, reactive, apparent) in enumerate(zip(p, q, s, strict=True)):
        factor = factors[n] or (power_factor if reactive is None else None)
        if apparent and (real is None) != (reactive is None):
            part = reactive if real is None else real
            assert part is not None
            if abs(part) > abs(apparent) * (1 + 1e-9):
                raise table.error(
                    n, "s", "the apparent power is less than its real or reactive part"
                )
            rest = math.sqrt(max(0.0, (apparent - part) * (apparent + part)))
            real, reactive = (
                (rest, part) if real is None else (part, math.copysign(rest, factor or 1))
            )
        elif apparent and real is None:
            if not factor:
                raise table.error(n, "power_factor", "the power factor is missing")
            real = apparent * abs(factor)
        if real and reactive is None and factor:
            reactive = real * math.sqrt(1 - factor**2) / factor
        if (real and reactive is None and table.has("q", "power_factor")) or (
            reactive and real is None
        ):
            half_filled.append(str(table.rows[n].number))
        loads.append((real or 0.0, reactive or 0.0))
    if half_filled:
        table.findings.warnings.append(
            f"{table.place}: P or Q is empty in {rows_named(half_filled)}, and counts as 0."
        )
    return loads


def _power_factors(table: Columns) -> list[float | None]:
    """Negative where it leads."""
    size = 0.01 if table.heading("power_factor").unit == "percent" else 1.0
    factors = [value and value * size for value in table.numbers("power_factor")]
    for index, (factor, cell) in enumerate(zip(factors, table.cells("power_factor"), strict=True)):
        if factor and (not 0.01 < abs(factor) <= 1 or str(cell).startswith(("-", "−"))):
            complaint = "a power factor is between 0 and 1; write '0.9 lead' for a leading one"
            raise table.error(index, "power_factor", complaint)
    return factors
