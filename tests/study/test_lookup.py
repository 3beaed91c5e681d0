from pytest import approx

from dgplanner import (
    Study,
    flow,
    plan,
)
from dgplanner.study.results.tables import lookup_table
from tests.support import bundled, free_study


def test_the_look_up_table_gives_the_best_at_every_bus():
    feeder = bundled("ieee33")
    rows = lookup_table(plan(feeder, Study(exclude=["7"]))).records()
    assert sorted(int(row["bus"]) for row in rows) == [bus for bus in range(2, 34) if bus != 7]
    assert [row["bus"] for row in rows[:2]] == ["6", "26"]
    for row in rows[::6]:
        alone = plan(feeder, Study(fixed=[row["bus"]]), lookup=False)
        assert (row["feasible"], row["loss_kw"]) == (
            alone.feasible,
            approx(alone.flow.loss_kw, abs=1e-3),
        )
        assert row["feasible"] or row["limit"] in alone.verdict


def test_with_several_units_a_look_up_row_moves_one():
    feeder = bundled("ieee33")
    outcome = plan(feeder, free_study(units=2))
    assert len(outcome.findings.lookup) == 2 * 31
    for row in outcome.findings.lookup[::9]:
        assert [u for u in outcome.units if u.bus != row.instead_of] == list(row.units[:1])
        assert row.loss_kw == approx(flow(feeder, row.units).loss_kw)
        assert row.loss_kw >= outcome.flow.loss_kw - 1e-6
