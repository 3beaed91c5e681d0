import pytest

from dgplanner import (
    InputError,
    Study,
    Unit,
    plan,
)
from tests.support import bundled


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"units": 0}, r"Units \(units\) cannot be 0: it must be a whole number from 1"),
        ({"units": 12}, "only 11 buses"),
        ({"limits.vmin_pu": 1.2}, r"vmin_pu\) is 1.2, which is above highest voltage"),
        ({"limits.vmax_pu": float("nan")}, r"vmax_pu\) cannot be nan"),
        ({"sizing.power_factor": 1.5}, "power_factor.*load or optimal"),
        ({"sizing.min_kw": 110, "sizing.max_kw": 140, "sizing.step_kw": 50}, "step_kw"),
        ({"sizing.min_kvar": 10}, "min_kvar"),
        ({"costs.interest_pct": -100}, "interest_pct"),
        ({"objective": "multi-index", "weights.voltage": 0.5}, "add up to 1.4"),
        ({"objective": "energy-loss"}, "needs a year"),
        ({"index": "magic"}, "no index named magic"),
        ({"exclude": ["99"]}, "no bus named 99"),
        ({"fixed": ["1"]}, "is a source"),
        ({"fixed": ["5"], "exclude": ["5"]}, "both fixed and excluded"),
        ({"units": 3, "index": "fuzzy", "candidates": 2}, "candidates"),
        ({"limits.colour": 1}, "no setting named colour"),
    ],
)
def test_a_bad_setting_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        plan(bundled("ieee12"), Study().with_values(changes))


def test_buses_may_be_given_as_numbers():
    assert (Study(exclude=[6], fixed=7).fixed, Unit(18, 1).bus) == (("7",), "18")
