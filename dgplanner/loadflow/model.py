"""The arrays that the compiled sweep reads."""

from typing import NamedTuple

from dgplanner.arrays import Floats, Ints

LANES = 32  # scenarios that the sweep solves side by side; fewer take just as long


class Model(NamedTuple):
    """A feeder by node, per unit on a base of 1 kVA, so that powers are plain kW and kvar.

    Each node is fed through an ideal ratio and then a series impedance. A source is fed, through
    its set voltage and no impedance, by one more node after the last, which stands for the grid.
    """

    parent: Ints
    r: Floats
    x: Floats
    w_ratio: Floats  # the square of the voltage ratio
    no_load_w: Floats  # |V|² with no current flowing, where a sweep starts
    load_class: Ints  # which of a scenario's load scales applies
    constant_kw: Floats  # the constant-power part of the load
    constant_kvar: Floats
    generation_kw: Floats  # already in place; not scaled with the load
    generation_kvar: Floats
    term_nodes: Ints  # the rest of the load is a list of terms...
    terms: Floats  # ...each kW, kvar and the power of |V| that multiplies them
    shunt_nodes: Ints
    shunts: Floats  # kW and kvar drawn at 1 p.u., then how much of each counts as loss
