import copy
import json
import re
import sys
from functools import cache

import numpy as np
import pandapower as pp
import pandapower.networks
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from dgplanner.errors import InputError
from dgplanner.files.pandapower import read_pandapower
from dgplanner.loadflow import Grid, solve_flow
from tests.files.damage import assert_solved_or_refused, damaged

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

TAP = {"tap_side": "hv", "tap_neutral": 1, "tap_pos": -2, "tap_step_percent": 1.5}


def add_transformer(net, hv, lv, **changes):
    settings = {"shift_degree": 150, "tap_changer_type": "Ratio", **TAP, **changes}
    pp.create_transformer_from_parameters(net, hv, lv, 25, 115, 21, 0.4, 12, 20, 0.3, **settings)


def add_line(net, one, other, length_km=3, **changes):
    values = {"r_ohm_per_km": 0.3, "x_ohm_per_km": 0.2, "c_nf_per_km": 250, "max_i_ka": 0.3}
    return pp.create_line_from_parameters(net, one, other, length_km, **values | changes)


def add_bus(net, kv=20):
    return pp.create_bus(net, kv, name=f"Bus {len(net.bus)}")


@cache
def _town():
    net = pp.create_empty_network(f_hz=60, sn_mva=7)
    for kv in (110, 20, 20, 20):
        add_bus(net, kv)
    pp.create_ext_grid(net, 0, 1.01, va_degree=10)
    add_transformer(net, 0, 1)
    add_line(net, 1, 2)
    add_line(net, 3, 2)
    pp.create_load(net, 2, 1.5, 0.5)
    pp.create_load(net, 3, 2.0, 0.8, scaling=0.9)
    return net


def town(*changes):
    """A transformer from bus 0 to 1, then lines to 2 and on to 3."""
    net = copy.deepcopy(_town())
    for change in changes:
        change(net)
    return net


def read(net):
    return read_pandapower(pp.to_json(net), "town")


def setting(table, **values):
    def change(net):
        for column, value in values.items():
            net[table][column] = value

    return change


def options(**values):
    return lambda net: pp.set_user_pf_options(net, **values)


def check_against_pandapower(net, tolerance_kw=1e-3):
    imported = read(net)
    flow = solve_flow(Grid(imported.feeder))
    pp.runpp(net, numba=False, tolerance_mva=1e-9, max_iteration=50)
    number = imported.feeder.bus_numbers()
    live = net.res_bus.dropna(subset="vm_pu")
    compared = live[net.bus.name[live.index].astype(str).isin(number)]
    assert len(compared) == len(live) or "are one bus" in " ".join(imported.assumptions)
    ours = [number[str(name)] for name in net.bus.name[compared.index]]
    v = flow.v_pu * np.exp(1j * np.radians(flow.angle_deg))
    theirs = compared.vm_pu * np.exp(1j * np.radians(compared.va_degree))
    assert v[ours] == approx(theirs.to_numpy(), abs=1e-7)
    tables = ("line", "trafo", "trafo3w", "impedance")
    loss_mw = sum(net[f"res_{table}"].pl_mw.sum() for table in tables)
    assert flow.loss_kw == approx(1000 * loss_mw, abs=tolerance_kw)
    return imported, flow


@pytest.mark.parametrize(
    ("network", "loss_kw", "vmin_pu"),
    [("create_cigre_network_mv", 303.58, 0.92298), ("mv_oberrhein", 1017.70, 0.97562)],
)
def test_published_networks(network, loss_kw, vmin_pu):
    net = getattr(pandapower.networks, network)()
    imported, flow = check_against_pandapower(net)
    assert (flow.loss_kw, flow.vmin_pu) == (approx(loss_kw, abs=0.01), approx(vmin_pu, abs=1e-5))
    assert len(imported.feeder.buses) == len(net.bus) and not imported.warnings


@pytest.mark.parametrize("network", ["example_simple", "create_cigre_network_lv", "case33bw"])
def test_other_installed_networks(network):
    check_against_pandapower(getattr(pandapower.networks, network)())


def three_winding(**changes):
    def change(net):
        mv, lv = add_bus(net, 20), add_bus(net, 10)
        ratings = (112, 21, 10.5, 40, 25, 15, 10, 11, 12, 0.27, 0.3, 0.33, 30, 0.4)
        settings = {**TAP, "tap_changer_type": "Ratio", "tap_step_degree": 0, **changes}
        pp.create_transformer3w_from_parameters(net, 0, mv, lv, *ratings, 30, 150, **settings)
        pp.create_loads(net, [mv, lv], [6, 3], [2, 1])

    return change


def tap_table(net):
    values = {"voltage_ratio": [0.96, 1], "angle_deg": [2, 0], "vk_percent": 11, "vkr_percent": 0.5}
    steps = {"id_characteristic": 4, "step": [-2, 1]}
    net["trafo_characteristic_table"] = pd.DataFrame(steps | values)
    setting("trafo", tap_dependency_table=True, id_characteristic_table=4)(net)


def shunt_table(net):
    values = {"id_characteristic": 0, "step": [1, 2], "q_mvar": [-0.2, -0.7], "p_mw": 0.002}
    net["shunt_characteristic_table"] = pd.DataFrame(values)
    pp.create_shunt(net, 3, 1, step=2, step_dependency_table=True, id_characteristic_table=0)


def coupled_busbars(net):
    second = add_bus(net)
    add_transformer(net, 0, second, tap_pos=0)
    pp.create_switch(net, 1, second, "b")
    pp.create_load(net, second, 1, 0.2)


def second_grid(net):
    grid, end = add_bus(net), add_bus(net)
    pp.create_ext_grid(net, grid, 1.03)
    add_line(net, grid, end)
    pp.create_load(net, end, 1, 0.3)
    pp.create_switch(net, end, 3, "b", closed=False)


def fed_from_below(net):
    net.ext_grid["bus"] = 3
    pp.create_load(net, 0, 1, 0.4)


def spare_transformer(open_at):
    def change(net):
        add_transformer(net, 0, 1)
        pp.create_switch(net, open_at, 1, "t", closed=False)

    return change


def long_tie(open_at):
    return lambda net: pp.create_switch(
        net, open_at, add_line(net, 1, 3, 15, g_us_per_km=1), "l", closed=False
    )


def limited_generator(net):
    pp.create_gen(net, 3, 1, 1.06, min_q_mvar=-0.1, max_q_mvar=0.1, scaling=0.5)
    pp.create_sgen(net, 2, 0.3, 0.2, max_q_mvar=0.05, scaling=0.5)


def impedance(net):
    end = add_bus(net, 10)
    pp.create_impedance(net, 3, end, 0.02, 0.05, 5, gf_pu=0.001, bf_pu=0.01)
    pp.create_load(net, end, 0.5, 0.1)


VARIANTS = {
    "plain": [],
    "lines in parallel": [setting("line", parallel=2, g_us_per_km=2), lambda n: add_line(n, 2, 1)],
    "warm lines": [
        setting("line", temperature_degree_celsius=70, alpha=0.004),
        options(consider_line_temperature=True),
    ],
    "tap on lv": [setting("trafo", tap_side="lv", parallel=2)],
    "tap with an angle": [setting("trafo", tap_step_degree=60.0, tap_side="lv")],
    "symmetrical tap": [setting("trafo", tap_step_degree=90.0, tap_changer_type="Symmetrical")],
    "ideal tap in per cent": [setting("trafo", tap_changer_type="Ideal")],
    "ideal tap in degrees": [
        setting("trafo", tap_changer_type="Ideal", tap_step_percent=np.nan, tap_step_degree=2.0)
    ],
    "tap of no type": [setting("trafo", tap_changer_type=None)],
    "second tap": [
        setting("trafo", tap2_side="lv", tap2_pos=1.0, tap2_neutral=0.0),
        setting("trafo", tap2_step_percent=2.0, tap2_changer_type="Ratio"),
    ],
    "tap table": [tap_table],
    "pi model": [options(trafo_model="pi")],
    "iron loss above i0": [setting("trafo", i0_percent=0.01)],
    "fed from below": [fed_from_below],
    "unequal taps in parallel": [lambda net: add_transformer(net, 0, 1, tap_pos=2)],
    "coupled busbars": [coupled_busbars],
    "transformer open on lv": [spare_transformer(1)],
    "transformer open on hv": [spare_transformer(0)],
    "tie open at its to end": [long_tie(3)],
    "tie open at its from end": [long_tie(1)],
    "open ties neglected": [long_tie(1), options(neglect_open_switch_branches=True)],
    "three windings": [three_winding()],
    "three windings, tap on mv": [three_winding(tap_side="mv"), options(trafo3w_losses="lv")],
    "three windings, tap at star": [three_winding(tap_side="lv", tap_at_star_point=True)],
    "three windings, one open": [
        three_winding(),
        lambda net: pp.create_switch(net, 5, 0, "t3", closed=False),
    ],
    "impedance": [impedance],
    "two grids": [second_grid],
    "slack generator": [
        setting("ext_grid", in_service=False),
        lambda net: pp.create_gen(net, 0, 0, 1.02, slack=True),
    ],
    "load shares": [setting("load", const_z_p_percent=30, const_i_p_percent=20)],
    "reactive load shares": [setting("load", const_z_q_percent=60, const_i_q_percent=10)],
    "limits ignored": [limited_generator],
    "limits enforced": [limited_generator, options(enforce_q_lims=True)],
    "storage": [lambda net: pp.create_storage(net, 3, 0.4, 1, q_mvar=0.1, scaling=0.5)],
    "motor": [lambda n: pp.create_motor(n, 2, 0.5, 0.8, efficiency_percent=90, loading_percent=70)],
    "shunt": [lambda net: pp.create_shunt(net, 3, -0.3, 0.002, vn_kv=22, step=2, max_step=3)],
    "shunt table": [shunt_table],
    "ward": [lambda net: pp.create_ward(net, 2, 0.2, 0.1, 0.3, -0.2)],
    "unbalanced": [
        lambda net: pp.create_asymmetric_load(net, 2, 0.1, 0.2, 0.3, 0.1, scaling=0.5),
        lambda net: pp.create_asymmetric_sgen(net, 3, 0.3, 0, 0.1, q_c_mvar=0.1),
    ],
    "bus out of service": [setting("bus", in_service=[True, True, True, False])],
    "line out of service": [setting("line", in_service=[True, False])],
    "load out of service": [setting("load", in_service=[False, True])],
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_each_kind_of_element_gives_pandapowers_solution(variant):
    check_against_pandapower(town(*VARIANTS[variant]))


def test_inner_impedances_add_to_the_loss_that_pandapower_lists():
    net = town(lambda net: pp.create_xward(net, 3, 0.2, 0.1, 0.1, 0.1, 1, 8, 1.03))
    pp.create_switch(net, 2, add_bus(net), "b", z_ohm=0.5)
    pp.create_load(net, 4, 1, 0.2)
    imported, flow = check_against_pandapower(net, tolerance_kw=np.inf)
    listed_kw = 1000 * (net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum())
    assert [branch.to_bus for branch in imported.feeder.branches[3:]] == ["Bus 4", "xward 0"]
    assert flow.branch_loss_kw[:3].sum() == approx(listed_kw, abs=1e-3)


def test_loading_follows_parallel_and_derating():
    net = town(setting("line", parallel=2, df=0.8, c_nf_per_km=0), setting("trafo", df=0.9))
    setting("trafo", pfe_kw=0, i0_percent=0)(net)  # ours is the current in the series impedance
    _, flow = check_against_pandapower(net)
    assert 100 * flow.loading[:2] == approx(net.res_line.loading_percent.to_numpy())
    assert 100 * flow.loading[2] == approx(net.res_trafo.loading_percent[0])


def test_a_file_in_the_layout_of_version_two():
    net = town(setting("load", const_z_p_percent=30, const_z_q_percent=30))
    expected = read(net).feeder
    net.trafo = net.trafo.drop(
        columns=["tap_changer_type", "tap_dependency_table"], errors="ignore"
    )
    net.trafo["tap_phase_shifter"] = False
    net.load = net.load.filter(regex="^(?!const_)").assign(const_z_percent=30, const_i_percent=0)
    net.version = "2.14.11"
    saved = json.loads(pp.to_json(net))
    as_text = saved | {"_object": json.dumps(saved["_object"])}
    for document in (saved, as_text, saved["_object"]):
        assert read_pandapower(json.dumps(document), "town").feeder == expected
    net.trafo["tap_phase_shifter"] = True
    assert read(net).feeder.branches[2].tap == approx(115 / 110 / (21 / 20))


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (setting("line", in_service=[True, False]), "1,800.0 kW of load: Bus 3."),
        (lambda net: pp.control.ContinuousTapControl(net, 0, 1.0), "as saved: controller 0."),
        (limited_generator, "without limit: gen 0."),
        (setting("trafo", tap_changer_type=None), "has no effect: trafo 0."),
        (setting("trafo", leakage_reactance_ratio_hv=0.2), "split evenly"),
        (options(distributed_slack=True), "not applied: distributed_slack."),
        (lambda net: pp.create_load(net, 2, 1, const_z_p_percent=50), "these buses: Bus 2."),
    ],
)
def test_what_differs_or_is_left_out_is_named(change, warning):
    assert warning in " ".join(read(town(change)).warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda net: pp.create_svc(net, 3, 1, -10, 1.0, 140), "cannot be modelled: svc 0"),
        (lambda net: pp.create_dcline(net, 1, 3, 1, 1, 0, 1, 1), "cannot be modelled: dcline 0"),
        (
            lambda n: pp.create_impedance(n, 1, 3, 0.1, 0.1, 1, rtf_pu=0.2),
            "In impedance 0, the two",
        ),
        (setting("trafo", tap_dependent_impedance=True), "In trafo 0, the impedance follows"),
        (setting("trafo", vkr_percent=20), "In trafo 0, vkr_percent must"),
        (setting("line", length_km=[1, np.nan]), "In line 1, length_km has no value"),
        (setting("load", bus=[2, 9]), "In load 1, bus is 9, which is not"),
        (setting("bus", vn_kv=0), "In bus 0, vn_kv is 0"),
        (setting("ext_grid", in_service=False), "no source"),
        (lambda net: net.update(version="1.6.1"), "saved by pandapower 1"),
    ],
)
def test_what_cannot_be_modelled_is_refused_by_name(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(town(change))


def test_a_loop_is_left_for_the_user_to_open():
    feeder = read(town(lambda net: add_line(net, 1, 3))).feeder
    with pytest.raises(InputError, match="form a loop"):
        Grid(feeder)


def test_buses_go_by_index_unless_each_has_its_own_name():
    imported = read(town(setting("bus", name=["a", "b", "b", None])))
    assert [bus.name for bus in imported.feeder.buses] == ["0", "1", "2", "3"]
    assert "by their index" in imported.assumptions[0]


def test_modules_that_the_file_names_are_not_imported(tmp_path, monkeypatch):
    (tmp_path / "named_in_the_file.py").write_text("class DataFrame: pass")
    monkeypatch.syspath_prepend(tmp_path)
    text = re.sub(r'"_module": "[^"]*"', '"_module": "named_in_the_file"', pp.to_json(town()))
    assert read_pandapower(text, "town").feeder == read(town()).feeder
    assert "named_in_the_file" not in sys.modules


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 100_000, "nested more than 64"),
        (json.dumps({"bus": {"_class": "DataFrame", "_object": "[" * 100}}), "bus table is nested"),
        ('{"bus": [1,\n2', "line 2"),
        ('{"bus": {"_class": "DataFrame"}}', "bus table is damaged"),
        ('{"bus": {"1": {"vm": 1.0}}}', "not a network"),
        ("[1, 2]", "not a network"),
        ("1" * 5000, "too long"),
    ],
    ids=lambda value: value[:20],
)
def test_other_json_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_pandapower(text, "other")


@cache
def saved_tables():
    """A network with most kinds of element, without its empty tables."""
    names = ("three windings", "coupled busbars", "tie open at its to end", "limits enforced")
    changes = [change for name in (*names, "shunt", "motor") for change in VARIANTS[name]]
    net = town(*changes)
    saved = json.loads(pp.to_json(net))["_object"]
    tables = [name for name in saved if isinstance(net[name], pd.DataFrame) and len(net[name])]
    return {name: saved[name] for name in (*tables, "f_hz", "user_pf_options")}


ODD_VALUES = [None, 0, -1, 1, 2, 1e-300, 1e11, 10**400, float("inf"), "x", "\ud800", [], {}, True]


@settings(max_examples=300)
@given(st.randoms(use_true_random=True))
def test_odd_cells_give_a_feeder_or_our_own_error(chance):
    saved = copy.deepcopy(saved_tables())
    for table in chance.sample(list(saved)[:-2], 2):
        frame = json.loads(saved[table]["_object"])
        cells = chance.choice([*frame["data"], *frame["data"], frame["index"], frame["columns"]])
        cells[chance.randrange(len(cells))] = chance.choice(ODD_VALUES)
        saved[table]["_object"] = json.dumps(frame)
    assert_solved_or_refused(lambda: read_pandapower(json.dumps(saved), "odd"))


@settings(max_examples=150)
@given(st.data())
def test_damaged_text_gives_a_feeder_or_our_own_error(data):
    text = data.draw(damaged(json.dumps(saved_tables()), [*'[]{}",:\\-09e', "null", "NaN", "é"]))
    assert_solved_or_refused(lambda: read_pandapower(text, "damaged"))
