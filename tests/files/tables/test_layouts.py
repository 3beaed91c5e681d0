"""Layouts that must give the same feeder as a clean file."""

import math
from itertools import pairwise

import pytest

from dgplanner.files.tables.headings import COLUMN_CHOICES, read_heading
from tests.files.twelve import HEADER, LINES, LOADS, LOSS_KW, PLAIN, imported, loss_kw, table

SPACED = "{f} {t} {r} {x} {p} {q}"
NUMBERED = "{f} {f} {t} {r} {x} {p} {q}"


def german(text):
    return text.replace(",", ";").replace(".", ",")


def in_mw(f, t, r, x, p, q):
    return f"{f},{t},{r},{x},{p / 1000},{q / 1000}"


def per_unit(f, t, r, x, p, q):
    return f"{f},{t},{r / 1.21},{x / 1.21},{p / 1e5},{q / 1e5}"


def in_kva(f, t, r, x, p, q):
    return f"{f},{t},{r},{x},{math.hypot(p, q)},{p / math.hypot(p, q)}"


def every_third_reversed(f, t, r, x, p, q):
    return f"{t},{f},{r},{x}" if f % 3 == 1 else f"{f},{t},{r},{x}"


LAYOUTS = {
    "row numbers, no units": [
        table("Branch,From,To,R,X,P_kW,Q_kVAr", "{f},{f},{t},{r},{x},{p},{q}")
    ],
    "german": ["\ufeffAbgang 7, Stand 2024;;;;;\r\n;;;;;\r\n" + german(PLAIN) + ";;;;;\n"],
    "german headings": [
        german(table("Von,Nach,R [Ω],X [Ω],Wirkleistung [kW],Blindleistung [kvar]"))
    ],
    "declared separator": ["sep=|\n" + PLAIN.replace(",", "|")],
    "tabs": [PLAIN.replace(",", "\t")],
    "blanks and decimal commas": [PLAIN.replace(",", " ").replace(".", ",")],
    "blanks after commas": [PLAIN.replace(",", " , ")],
    "quoted decimal commas": [table(HEADER, '{f},{t},"{r}","{x}",{p},{q}').replace(".", ",")],
    "old mac line ends": [PLAIN.replace("\n", "\r")],
    "double spaced": [PLAIN.replace("\n", "\r\r\n")],
    "markdown": [table("|from|to|R|X|P|Q|\n|--|--|--|--|--|--|", "|{f}|{t}|{r}|{x}|{p}|{q}|")],
    "words in a spaced header": [table("From bus To bus R (ohm) X (ohm) P (kW) Q (kvar)", SPACED)],
    "spaced with a title": ["Feeder 7 as surveyed in 2024\n" + table("from to r x p q", SPACED)],
    "aligned names": [table("From  To  R  X  P  Q", "Pole {f}   Pole {t}   {r}  {x}  {p}  {q}")],
    "padded with tabs": [
        table(
            "", lambda f, t, r, x, p, q: f"{f}\t{t}" + "\t" * (1 + (t < 10)) + f"{r}\t{x}\t{p}\t{q}"
        )
    ],
    "commented header": [table("# from to R X Q P", "{f}\t{t}\t{r}\t{x}\t{q}\t{p}")],
    "number sign as a heading": [table("#," + HEADER, "{f},{f},{t},{r},{x},{p},{q}")],
    "buses named with a number sign": [table(HEADER, "#{f},#{t},{r},{x},{p},{q}")],
    "units in a second row": [table("From,To,R,X,P,Q\n,,(ohm),(ohm),(MW),(MVAr)", in_mw)],
    "merged headings": [table("Bus,,Impedance (ohm),,Load,\nFrom,To,R,X,MW,MVAr", in_mw)],
    "unit in the title": [table("Loads in MW\nFrom,To,R,X,P,Q", in_mw)],
    "a total in the title is no unit": [table("Peak 0.435 MW\nFrom,To,R,X,P,Q")],
    "header on every page": [PLAIN.replace("6,7,", f"{HEADER}\n6,7,")],
    "paper style": [
        table(
            "Sending end node,Receiving end node,Branch resistance (Ω),Branch reactance (Ω),"
            "Real power load at receiving end (kW),Reactive power load at receiving end (kVAr)"
        )
    ],
    "source and target": [table("source,target,r,x,pd,qd")],
    "bus and parent": [table("Bus,Parent,R,X,P,Q\n1,,,,0,0", "{t},{f},{r},{x},{p},{q}")],
    "a row for the source": [table(HEADER + "\n-,1,-,-,-,-")],
    "per unit": [
        "# base_kv = 11\n# base_mva = 100\n" + table("f,t,r_pu,x_pu,p_pu,q_pu,,", per_unit)
    ],
    "per unit by its title": [
        "All values in p.u. on a 100 MVA base\n" + table("f,t,r,x,p (p.u.),q (p.u.)", per_unit)
    ],
    "per km and metres": [
        table(
            "from,to,Length (m),R (Ω/km),X (Ω/km),P (kW),Q (kvar)",
            lambda f, t, r, x, p, q: f"{f},{t},2500,{r / 2.5},{x / 2.5},{p},{q}",
        )
    ],
    "whole ohms beside a length": [table(HEADER + ",length_km", "{f},{t},{r},{x},{p},{q},3")],
    "kva and power factor": [table("from,to,r,x,Load (kVA),cos φ", in_kva)],
    "kw and kva": [
        table(
            "from,to,r,x,kW,kVA", lambda f, t, r, x, p, q: f"{f},{t},{r},{x},{p},{math.hypot(p, q)}"
        )
    ],
    "watts with thousands": [
        table("from,to,r,x,P (W),Q (var)", '{f},{t},{r},{x},"{p},000","{q},000"')
    ],
    "units in cells": [table(HEADER, "{f},{t},{r} Ω,j{x},{p} kW,{q} kvar")],
    "total row and footnote": [PLAIN + "Total,,,,435,405\n\nSurveyed in May\n"],
    "total row without a label": [LINES, LOADS + ",435,405\n"],
    "two files": [table("name,bus0,bus1,x,r", "L{f},{f},{t},{x},{r}"), LOADS],
    "two tables in one file": ["Loads\n" + LOADS + "\nLines\n" + LINES],
    "two tables side by side": [
        table("from,to,r,x,,bus,P,Q", "{f},{t},{r},{x},,{t},{p},{q}") + ",,,,,1,0,0\n"
    ],
    "buses written as floats": [table("from,to,r,x", "{f}.0,{t},{r},{x}"), LOADS],
    "rows against the flow": [table("from,to,r,x", every_third_reversed), LOADS],
    "every row against the flow": [table("from,to,r,x", "{t},{f},{r},{x}"), LOADS],
    "no headers": [table("", "{f}\t{t}\t{r}\t{x}"), "1\t0\t0\n" + table("", "{t}\t{p}\t{q}")],
    "no headers in one file": [table("", "{f} {f} {t} {r} {x}") + "\n" + table("", "{t} {p} {q}")],
    "no header, one table": ["12 11\n" + table("", SPACED)],
    "matrix": [
        "clc; clear;\n% no from to R X P Q\nlinedata = [\n" + table("", NUMBERED + ";") + "];"
    ],
    "two matrices on two lines": [
        "LD=[" + table("", "{f},{f},{t},{r},{x}").replace("\n", ";") + "];\n"
        "BD = [ 1 0 0; ...\n" + table("", "{t} {p} {q}").replace("\n", ";") + "] % loads"
    ],
    "tie with no loads": [
        table(HEADER + ",Status", "{f},{t},{r},{x},{p},{q},NC") + "5,12,2,2,,,N.O.\n"
    ],
    "ties under a heading": [PLAIN + "Tie lines\n5,12,2,2\n"],
    "a column that marks ties": [
        table(HEADER + ",tie", "{f},{t},{r},{x},{p},{q},no") + "5,12,2,2,,,yes"
    ],
    "a status beside a column that marks ties": [
        table(HEADER + ",status,tie", "{f},{t},{r},{x},{p},{q},1,no") + "5,12,2,2,,,1,yes"
    ],
    "a capacitor that is switched off": [PLAIN, "Capacitors\nbus,kvar,status\n7,150,off"],
    "breaker": [PLAIN.replace("1,2,1.093", "1,100,0,0,0,0\n100,2,1.093")],
    "numbered from 0": [table(HEADER, lambda f, t, r, x, p, q: f"{f - 1},{t - 1},{r},{x},{p},{q}")],
    "source has the highest number": [
        table(HEADER, lambda f, t, r, x, p, q: f"{20 - f},{20 - t},{r},{x},{p},{q}")
    ],
    "utf-16": [PLAIN.encode("utf-16")],
    "utf-16 with no mark": [PLAIN.encode("utf-16-be")],
    "omega lost in a code page": [table("from,to,R (Ω),X (Ω),P,Q").encode("cp1252", "replace")],
    "total of every column": [
        table("no," + HEADER, "{f},{f},{t},{r},{x},{p},{q}") + "Total,66,77,25,8,435,405"
    ],
    "units said again": [table("From,To,R (ohm),X (ohm),P (kW),Q\n-,-,ohm,-,kW,-")],
    "savetxt": [table("", "{f:.6e} {t:.6e} {r:.6e} {x:.6e} {p:.6e} {q:.6e}")],
    "bracketed comment": [
        f"%m = [Ln sn rn x r P Q]\nm = [{table('', '{f} {f} {t} {x} {r} {p} {q}')}];"
    ],
    "comment with a remark": [table("% from to X R P Q surveyed again", "{f} {t} {x} {r} {p} {q}")],
    "reactive load labelled in kVA": [table("from,to,Rij,Xij,P (kW),Q (kVA)")],
    "sums with no label": [PLAIN + ",,25.342,8.432,435,405"],
    "footer with numbers": [PLAIN + "\nTotal load (kW),435\nSurveyed by,Planning,2024\n"],
    "every line in quotes": ["".join(f'"{line}"\n' for line in PLAIN.splitlines())],
    "cap is no capacitor": [table(HEADER + ",Cap", "{f},{t},{r},{x},{p},{q},400")],
    "base in kVA": ["Base power = 100,000 kVA\n" + table("f,t,r_pu,x_pu,p_pu,q_pu", per_unit)],
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout_gives_the_clean_result(name, tmp_path):
    feeder = imported(tmp_path, *LAYOUTS[name]).feeder
    assert loss_kw(feeder) == LOSS_KW
    assert feeder.load_kw == pytest.approx(435)


@pytest.mark.parametrize(
    "note",
    [
        "# base_kv = 11",
        "Base kV,11",
        "Base voltage (kV):,11",
        "Base voltage,11,kV",
        "% Vbase = 11000",
        '"Line data, 11 kV"',
        "Nominal voltage: 11,000 V",
    ],
)
def test_base_voltage_is_found_in_notes(note, tmp_path):
    assert imported(tmp_path, f"{note}\n{PLAIN}", base_kv=None).feeder.base_kv == 11
    assert imported(tmp_path, f"{PLAIN}\n{note}", base_kv=None).feeder.base_kv == 11


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["École", "São João", "007", "=Market", "<b>Farm</b>", "Total", "1.10", "NA"]),
        ("cp1251", ["Подстанция северная", "Больница", "Школа номер два", "Насосная станция"]),
        ("utf-8", ["变电站", "'t Zand", "Pump 2", "pump 10", "1-2", "1e3"]),
    ],
)
def test_names_stay_as_typed(encoding, names, tmp_path):
    rows = "".join(f"{a},{b},1,1,5,5\n" for a, b in pairwise(names))
    feeder = imported(tmp_path, f"{HEADER}\n{rows}".encode(encoding)).feeder
    assert [bus.name for bus in feeder.buses] == names


@pytest.mark.parametrize("key", COLUMN_CHOICES)
def test_every_choice_of_column_is_understood(key):
    assert read_heading(key).key == key


@pytest.mark.parametrize(
    "heading",
    ["R/X", "R0 (ohm)", "P loss (kW)", "Energy (kWh)", "R (ohm/furlong)", "Sending end P (kW)"],
)
def test_a_heading_of_another_sense_is_not_taken_for_a_known_one(heading):
    assert read_heading(heading) is None


def test_headings_that_differ_only_in_punctuation():
    keys = [read_heading(text).key for text in ("Bus", "B (µS)", "B (S)", "Bs", "G [uS]", "Gs")]
    assert keys == ["bus", "b_us", "b_s", "shunt_q", "g_us", "shunt_p"]


def test_ratings_levels_capacitors_and_load_types(tmp_path):
    feeder = imported(
        tmp_path,
        "from,to,R (%),X (%),Rating (MVA)\nA,B,1,5,2\n# base_mva = 2",
        "Bus,Type,V (pu),Base kV,Pd (MW),Qd (MVAr),Qc (kvar),Load type\n"
        "A,slack,1.02,33,0,0,,\nB,PQ,1,11,1,0.5,300,Residential",
        base_kv=None,
    ).feeder
    (branch,), (_, bus), (source,) = feeder.branches, feeder.buses, feeder.sources
    assert (feeder.base_kv, bus.base_kv, source.bus, source.v_pu) == (33, 11, "A", 1.02)
    assert (bus.p_kw, bus.shunt_kvar, bus.load_type) == (1000, 300, "residential")
    assert branch.transformer
    assert (branch.r_ohm, branch.x_ohm) == pytest.approx((0.605, 3.025))
    assert branch.rating_a == pytest.approx(104.97, abs=0.01)


def test_tables_of_generators_and_capacitors_are_not_loads(tmp_path):
    more = "Existing PV\nBus,P (kW)\n9,100\n\nCapacitors\nBus,kvar\n7,150\n"
    feeder = imported(tmp_path, PLAIN, more).feeder
    assert (feeder.load_kw, feeder.load_kvar) == (435, 405)
    assert [(each.bus, each.p_kw) for each in feeder.generators] == [("9", 100)]
    assert feeder.buses[6].shunt_kvar == 150


@pytest.mark.parametrize(
    ("generators", "q_kvar"),
    [
        ("generator_bus,Pg (kW),Qg (kvar)\n9,80,60", 60),
        ("generator_bus,kW,pf\n9,80,0.8 lead", -60),
        ("Solar\nbus,kVA,pf\n9,100,0.8", 60),
        ("Solar\nbus,kW,kVA\n9,80,100", 0),
    ],
)
def test_a_generators_output_is_given_in_several_ways(generators, q_kvar, tmp_path):
    (unit,) = imported(tmp_path, PLAIN, generators).feeder.generators
    assert (unit.p_kw, unit.q_kvar) == pytest.approx((80, q_kvar))
