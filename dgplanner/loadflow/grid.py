"""A feeder checked and laid out for the sweep."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from dgplanner.arrays import Bools, Complexes, Floats, Ints
from dgplanner.errors import InputError
from dgplanner.loadflow.model import Model
from dgplanner.loadflow.sections import Section, current_shares, in_parallel, section
from dgplanner.network import LOAD_EXPONENTS, Bus, Feeder, checked_topology

# An open branch, as a row of `BranchTable`: it takes no share of any current.
_OPEN = (*Section(0j, 1.0, 0j, 0j, 0.0, 1.0), 0, True, 0j, np.nan)


class Injection(Protocol):
    """Constant power put in at a bus."""

    @property
    def bus(self) -> str: ...
    @property
    def p_kw(self) -> float: ...
    @property
    def q_kvar(self) -> float: ...


class BranchTable(NamedTuple):
    """The feeder's branches in its own order, each as a `Section` that feeds a node."""

    node: Ints
    forward: Bools  # its from bus is the upstream one
    z: Complexes
    ratio: Floats
    y_up: Complexes
    y_down: Complexes
    share: Complexes  # of the current into the node
    kva_per_a: Floats
    rating_a: Floats


class Grid:
    """Build one for a feeder, then solve it as often as needed. Arrays are by node.

    `load_class` says, bus by bus, which of a scenario's load scales applies to it.
    """

    def __init__(self, feeder: Feeder, load_class: Sequence[int] | None = None) -> None:
        self.feeder = feeder
        self.topology = topology = checked_topology(feeder)
        self.size = size = topology.size
        buses = [feeder.buses[number] for number in topology.bus_of_node.tolist()]
        self.names = [bus.name for bus in buses]
        self._nodes = {name: node for node, name in enumerate(self.names)}
        self.load_kw: Floats = np.array([bus.p_kw for bus in buses], dtype=float)
        self.load_kvar: Floats = np.array([bus.q_kvar for bus in buses], dtype=float)
        self.regulators = [g for g in feeder.generators if g.v_pu is not None]
        self._branch_rows: list[tuple[complex, ...]] = [_OPEN] * len(feeder.branches)
        self.lag_deg: Floats = np.zeros(size)
        self.rating_kva: Floats = np.full(size, np.inf)  # the rated current, at 1 p.u.

        z, ratio = np.zeros(size, dtype=complex), np.ones(size)
        drawn = np.array([complex(bus.shunt_kw, -bus.shunt_kvar) for bus in buses])
        lost = np.zeros(size, dtype=complex)
        for node, parent in enumerate(topology.parent.tolist()):
            if parent < 0:
                continue
            merged, *circulating = self._join(node, buses[parent], buses[node])
            z[node], ratio[node], self.lag_deg[node] = merged.z, merged.ratio, merged.lag_deg
            ends = zip((parent, node), (merged.y_up, merged.y_down), circulating, strict=True)
            for end, own, extra in ends:
                if own or extra:
                    drawn[end] += (own + extra).conjugate()
                    lost[end] += own.real + extra.conjugate()
        for source in feeder.sources:
            ratio[self.node(source.bus)] = source.v_pu
            self.lag_deg[self.node(source.bus)] = -source.angle_deg

        generation = np.zeros(size, dtype=complex)
        for unit in feeder.generators:
            generation[self.node(unit.bus)] += complex(unit.p_kw, 0 if unit.v_pu else unit.q_kvar)
        classes = np.zeros(size) if load_class is None else np.array(load_class)
        constant, term_nodes, terms = _load_terms(buses)
        shunt_nodes = np.flatnonzero((drawn != 0) | (lost != 0))
        with np.errstate(over="ignore"):
            no_load_w = np.exp(2 * topology.path_sums(np.log(ratio)))
        self.model = Model(
            parent=np.where(topology.parent < 0, size, topology.parent),
            r=z.real.copy(),
            x=z.imag.copy(),
            w_ratio=ratio**2,
            no_load_w=np.append(no_load_w, 1.0),
            load_class=classes[topology.bus_of_node].astype(np.int64),
            constant_kw=constant.real.copy(),
            constant_kvar=constant.imag.copy(),
            generation_kw=generation.real.copy(),
            generation_kvar=generation.imag.copy(),
            term_nodes=term_nodes,
            terms=terms,
            shunt_nodes=shunt_nodes,
            shunts=np.column_stack([drawn.real, drawn.imag, lost.real, lost.imag])[shunt_nodes],
        )
        self.load_classes = int(classes.max()) + 1

    def node(self, bus: str) -> int:
        if bus not in self._nodes:
            raise InputError(f"The feeder {self.feeder.name} has no bus named {bus}.")
        return self._nodes[bus]

    def nodes(self, buses: Sequence[str]) -> Ints:
        return np.array([self.node(bus) for bus in buses], dtype=np.int64)

    def with_generation(self, units: Sequence[Injection]) -> "Grid":
        """The same feeder with more constant power put in. Far quicker than building it again."""
        grid, model = copy.copy(self), self.model
        nodes = self.nodes([unit.bus for unit in units])
        p_kw = np.bincount(nodes, [unit.p_kw for unit in units], self.size)
        q_kvar = np.bincount(nodes, [unit.q_kvar for unit in units], self.size)
        grid.model = model._replace(
            generation_kw=model.generation_kw + p_kw, generation_kvar=model.generation_kvar + q_kvar
        )
        return grid

    def branch_label(self, node: int) -> str:
        """The name of the branch that feeds a node."""
        return self.feeder.branches[self.topology.feeding[node][0]].label

    @cached_property
    def branches(self) -> BranchTable:
        rows = np.array(self._branch_rows, dtype=complex).reshape(-1, len(_OPEN))
        z, ratio, y_up, y_down, _, kva_per_a, node, forward, share, rating_a = rows.T
        return BranchTable(
            node=node.real.astype(np.int64),
            forward=forward != 0,
            z=z,
            ratio=ratio.real,
            y_up=y_up,
            y_down=y_down,
            share=share,
            kva_per_a=kva_per_a.real,
            rating_a=rating_a.real,
        )

    @cached_property
    def path_r(self) -> Floats:
        """Resistance from the source to each node, then 0 for node -1, which stands for none."""
        return np.append(self.topology.path_sums(self.model.r), 0.0)

    @cached_property
    def path_x(self) -> Floats:
        """Likewise for reactance."""
        return np.append(self.topology.path_sums(self.model.x), 0.0)

    def _join(self, node: int, upstream: Bus, bus: Bus) -> tuple[Section, complex, complex]:
        """Note the branches that feed a node, and merge them into one."""
        numbers = self.topology.feeding[node]
        branches = [self.feeder.branches[number] for number in numbers]
        sections = []
        for branch in branches:
            forward = branch.to_bus == bus.name
            to_kv = (bus if forward else upstream).base_kv or self.feeder.base_kv
            sections.append(section(branch, to_kv, forward))
        joined = in_parallel(sections)
        shares = current_shares(sections, joined[0]) if len(sections) > 1 else [1.0]
        for number, branch, part, share in zip(numbers, branches, sections, shares, strict=True):
            forward, rating_a = branch.to_bus == bus.name, branch.rating_a or np.nan
            self._branch_rows[number] = (*part, node, forward, share, rating_a)
            if branch.rating_a and share:
                rating_kva = branch.rating_a * part.kva_per_a / abs(share)
                self.rating_kva[node] = min(self.rating_kva[node], rating_kva)
        return joined


def _load_terms(buses: Sequence[Bus]) -> tuple[Complexes, Ints, Floats]:
    """Split each load into a constant power and terms that follow a power of the voltage."""
    constant = np.zeros(len(buses), dtype=complex)
    nodes, terms = [], []
    for node, bus in enumerate(buses):
        p_power, q_power = LOAD_EXPONENTS[bus.load_type]
        by_power = {
            0.0: 0j,
            1.0: complex(bus.p_kw * bus.p_current_share, bus.q_kvar * bus.q_current_share),
            2.0: complex(bus.p_kw * bus.p_impedance_share, bus.q_kvar * bus.q_impedance_share),
        }
        rest = complex(bus.p_kw, bus.q_kvar) - by_power[1.0] - by_power[2.0]
        by_power[p_power] = by_power.get(p_power, 0j) + rest.real
        by_power[q_power] = by_power.get(q_power, 0j) + 1j * rest.imag
        constant[node] = by_power.pop(0.0)
        for power, kva in by_power.items():
            if kva:
                nodes.append(node)
                terms.append((kva.real, kva.imag, power))
    return constant, np.array(nodes, dtype=np.int64), np.array(terms, dtype=float).reshape(-1, 3)
