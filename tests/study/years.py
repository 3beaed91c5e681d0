"""What the tests of a year share."""

import numpy as np

from benchmarks.peers import PowerGridModel
from dgplanner import Profile

RURAL, SOLAR, WIND = (Profile(name) for name in ("load_rural", "solar", "wind"))


def over_a_year(study, *profiles):
    return study.with_values({"load.profile": RURAL, "sizing.profiles": profiles})


def every_hour(feeder, units, *profiles):
    """By power-grid-model: the loss and the voltages."""
    peer, scale = (
        PowerGridModel(feeder, np.array([int(unit.bus) - 1 for unit in units])),
        RURAL.hourly(),
    )
    p_kw = np.column_stack(
        [unit.p_kw * own.hourly() for unit, own in zip(units, profiles, strict=True)]
    )
    buses = np.array([int(unit.bus) - 1 for unit in units])
    source_kw, v_pu = peer.solve(peer.scenarios(buses, p_kw, 0 * p_kw, scale))
    return source_kw + p_kw.sum(axis=1) - scale * feeder.load_kw, v_pu
