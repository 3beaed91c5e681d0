"""A feeder being put together from pandapower's elements."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from statistics import mode

from msgspec.structs import replace

from dgplanner.files.limits import check_bus_count
from dgplanner.files.pandapower.document import Document, Row
from dgplanner.network import Branch, Bus, Feeder, Generator, Source
from dgplanner.wording import listed


@dataclass(frozen=True)
class Demand:
    """What one element draws at 1 p.u., in kW + j kvar."""

    load: complex = 0j
    impedance_part: complex = 0j  # of the load
    current_part: complex = 0j
    shunt: complex = 0j


@dataclass
class Remarks:
    """Sentences for the user, each gathering the elements that it is about."""

    _subjects: dict[str, list[str]] = field(default_factory=dict)

    def add(self, sentence: str, *subjects: str) -> None:
        self._subjects.setdefault(sentence, []).extend(subjects)

    def sentences(self) -> tuple[str, ...]:
        return tuple(
            f"{sentence}: {listed(subjects)}." if subjects else f"{sentence}."
            for sentence, subjects in self._subjects.items()
        )


class Draft:
    """The buses in service, by name, and all that has been connected to them so far."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.assumptions, self.warnings = Remarks(), Remarks()
        self.demands: dict[str, list[Demand]] = defaultdict(list)
        self.branches: list[Branch] = []
        self.sources: list[Source] = []
        self.generators: list[Generator] = []

        rows = document.rows("bus")
        check_bus_count(len(rows))
        names = [row.text("name") for row in rows]
        if len({name for name in names if name.strip()}) < len(rows):
            names = [str(row.index) for row in rows]
            self.assumptions.add("Buses go by their index, since not all have a name of their own")
        self._names: dict[float, str] = {r.index: n for r, n in zip(rows, names, strict=True)}
        self.kv = {name: row.positive("vn_kv") for row, name in zip(rows, names, strict=True)}
        self.out_of_service = {self._names[row.index] for row in rows if not row.in_service}

    def in_service(self, table: str) -> Iterator[Row]:
        """A table's elements that are in service. The others are noted."""
        for row in self.document.rows(table):
            if row.in_service:
                yield row
            else:
                self.assumptions.add("Out of service, and left out", row.label)

    def bus(self, row: Row, column: str = "bus") -> str:
        """The name of the bus that an element refers to."""
        index = row.number(column)
        if index not in self._names:
            raise row.refusal(f"{column} is {index:.15g}, which is not in the bus table")
        return self._names[index]

    def add_bus(self, name: str, kv: float) -> str:
        """A bus that pandapower, too, makes up for its load flow. The name may be altered."""
        while name in self.kv:
            name += "'"
        self.kv[name] = kv
        return name

    def feeder(self, name: str, place: Mapping[str, str]) -> Feeder:
        """The feeder with each bus moved to its place. A bus with no place is left out."""
        demands: dict[str, list[Demand]] = {bus: [] for bus in self.kv if place.get(bus) == bus}
        for bus, drawn in self.demands.items():
            if bus in place:
                demands[place[bus]] += drawn
        base_kv = mode(self.kv[bus] for bus in demands)
        buses = (
            _bus(bus, drawn, None if self.kv[bus] == base_kv else self.kv[bus])
            for bus, drawn in demands.items()
        )
        branches = (
            replace(branch, from_bus=place[branch.from_bus], to_bus=place[branch.to_bus])
            for branch in self.branches
            if branch.from_bus in place and branch.to_bus in place
        )
        sources = (replace(source, bus=place[source.bus]) for source in self.sources)
        generators = (replace(g, bus=place[g.bus]) for g in self.generators if g.bus in place)
        return Feeder(
            name,
            base_kv,
            tuple(buses),
            tuple(branches),
            tuple(dict.fromkeys(sources)),
            tuple(generators),
        )


def _bus(name: str, demands: list[Demand], base_kv: float | None) -> Bus:
    load, shunt = sum((d.load for d in demands), 0j), sum((d.shunt for d in demands), 0j)

    def shares(parts: Iterable[complex]) -> tuple[float, float]:
        part = sum(parts, 0j)
        return load.real and part.real / load.real, load.imag and part.imag / load.imag

    p_impedance, q_impedance = shares(demand.impedance_part for demand in demands)
    p_current, q_current = shares(demand.current_part for demand in demands)
    return Bus(
        name,
        p_kw=load.real,
        q_kvar=load.imag,
        base_kv=base_kv,
        shunt_kw=shunt.real,
        shunt_kvar=0.0 - shunt.imag,
        p_impedance_share=p_impedance,
        p_current_share=p_current,
        q_impedance_share=q_impedance,
        q_current_share=q_current,
    )
