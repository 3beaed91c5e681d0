import numpy as np
import pytest
from pytest import approx

from benchmarks.generated import random_feeder
from dgplanner import Limits, NoSolutionError, Profile, Study, Unit, flow, plan, year
from dgplanner.planning.loads import BusProfile
from tests.study.years import SOLAR, WIND, every_hour, over_a_year
from tests.support import bundled, command, free_study, sites


@pytest.mark.parametrize(
    ("unit", "loss_mwh", "vmin_pu", "vmax_pu", "hours"),
    [
        ("--dg-profile solar", 512.999, 0.91309, 1.0, 3482),
        ("--dg 6:2575 --dg-profile solar", 450.963, 0.91532, 1.0, 2470),
        ("--dg 18:2000 --dg-profile wind", 567.530, 0.91913, 1.09707, 2576),
    ],
)
def test_a_year_on_ieee33(capsys, unit, loss_mwh, vmin_pu, vmax_pu, hours):
    _, found, _ = command(capsys, f"year ieee33 --load-profile load_rural {unit} --json")
    assert found["loss_mwh"] == approx(loss_mwh, abs=0.01)
    assert (found["vmin_pu"], found["vmax_pu"]) == approx((vmin_pu, vmax_pu), abs=1e-5)
    assert found["hours_outside_limits"] == hours


def test_every_hour_agrees_with_power_grid_model():
    feeder, units = (
        bundled("ieee33"),
        [Unit("18", 2000, profile="wind"), Unit("30", 1500, profile="solar")],
    )
    ours = year(feeder, units, over_a_year(Study(), WIND, SOLAR))
    loss_kw, v_pu = every_hour(feeder, units, WIND, SOLAR)
    np.testing.assert_allclose(ours.hourly_loss_kw, loss_kw, atol=0.05)
    np.testing.assert_allclose(ours.hourly_vmin_pu, v_pu.min(axis=1), atol=1e-8)
    np.testing.assert_allclose(ours.hourly_vmax_pu, v_pu.max(axis=1), atol=1e-8)
    assert ours.bus_hours_outside.tolist() == ((v_pu < 0.95) | (v_pu > 1.05)).sum(axis=0).tolist()
    assert ours.generated_mwh == approx(2 * WIND.hourly().sum() + 1.5 * SOLAR.hourly().sum())


def test_a_bus_may_follow_its_own_profile():
    feeder, off = bundled("ieee12"), Profile("off", (0.0,) * 8760)
    study = Study().with_value("load.bus_profiles", [BusProfile(off, ("9",))])
    without = flow(feeder, [Unit("9", feeder.buses[8].p_kw, feeder.buses[8].q_kvar)])
    assert year(feeder, (), study).loss_mwh == approx(8.76 * without.loss_kw)


def test_an_hour_with_no_solution_is_named():
    spike = Profile("spike", tuple(50.0 if hour == 30 else 1.0 for hour in range(8760)))
    with pytest.raises(NoSolutionError, match="2 Jan 06:00"):
        plan(bundled("ieee33"), Study().with_value("load.profile", spike))


def test_the_best_wind_unit(capsys):
    line = "plan ieee33 --no-limits --objective energy-loss --json "
    line += "--load-profile load_rural --dg-profile wind"
    _, found, _ = command(capsys, line)
    assert found["loss_mwh"] <= 394.70
    assert (found["units"][0]["bus"], found["exhaustive"]) == ("6", True)


def test_stand_ins_for_the_hours_discard_no_better_site_set():
    feeder = random_feeder(7, seed=5, chain=0.5)
    study = over_a_year(free_study(units=2), WIND, SOLAR).but(objective="energy-loss")
    pairs = [(str(a), str(b)) for a in range(2, 8) for b in range(2, 8) if a != b]
    each = [plan(feeder, study.but(fixed=pair), lookup=False).plan.year.loss_mwh for pair in pairs]
    outcome = plan(feeder, study, lookup=False)
    assert outcome.verdict.startswith("Best of all 30 site sets")
    assert [row.objective_value for row in outcome.findings.alternatives] == approx(
        sorted(each)[:10]
    )


@pytest.mark.parametrize("optimiser", ["exact", "particle-swarm"])
def test_limits_hold_in_every_hour_or_get_no_worse(optimiser):
    feeder = bundled("ieee33")
    study = Study(objective="npv", optimiser=optimiser, fixed=["18"], limits=Limits(vmax_pu=1.02))
    outcome = plan(feeder, over_a_year(study, WIND).with_value("costs.investment_per_kw", 100))
    _, v_pu = every_hour(feeder, outcome.units, WIND)
    _, before_pu = every_hour(feeder, [Unit("18", 0)], WIND)
    assert outcome.feasible
    assert 1.0199 < v_pu.max() <= 1.02
    assert (v_pu >= np.minimum(before_pu, 0.95) - 1e-9).all()
    assert f"leaves {outcome.plan.year.hours_outside_limits:,} hours outside" in outcome.verdict


def test_an_hour_that_was_not_watched_at_first_is_found():
    feeder, output, load = bundled("ieee12"), np.full(8760, 0.5), np.ones(8760)
    output[10], load[4000] = 0.6, 0.0
    local = BusProfile(Profile("far end", tuple(load)), tuple(map(str, range(7, 13))))
    others = BusProfile(Profile("others", tuple(2 - load)), ("2",))
    study = Study(objective="npv", fixed=["12"], limits=Limits(vmax_pu=1.0001)).with_values(
        {
            "sizing.profiles": [Profile("steady", tuple(output))],
            "load.bus_profiles": [local, others],
            "costs.investment_per_kw": 1,
        }
    )
    outcome = plan(feeder, study)
    assert outcome.plan.year.vmax_pu == approx(1.0001, abs=1e-6)
    assert "highest voltage at bus 12 on 16 Jun 16:00" in outcome.verdict


def test_value_comes_from_the_years_energy():
    outcome = plan(bundled("ieee12"), over_a_year(free_study(), WIND).but(objective="energy-loss"))
    judged = outcome.plan
    saved_mwh = judged.year_before.loss_mwh - judged.year.loss_mwh
    earned = 50 * saved_mwh + 300 / 8.76 * judged.year.generated_mwh - 16 * outcome.units[0].p_kw
    assert judged.money.benefit[0] == approx(earned)
    assert sites(outcome) == ["9"]
    assert outcome.findings.lookup[0].units == outcome.units


def test_growth_breaks_the_limits_of_a_later_year():
    study = over_a_year(Study(objective="loss"), WIND).with_values(
        {"load.scale": 0.7, "load.growth_pct": 5}
    )
    judged = plan(bundled("ieee12"), study, lookup=False).plan
    assert judged.first_broken_year == next(y.year for y in judged.life if y.vmin_pu < 0.95) > 1
