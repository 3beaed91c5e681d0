import csv
import os
import subprocess
import sys

import openpyxl
import pytest
from pytest import approx

import dgplanner
from tests.support import command


def test_three_units_on_ieee33(capsys):
    status, out, _ = command(capsys, "plan ieee33 --units 3")
    assert status == 0
    assert [line.split()[0] for line in out.splitlines()[1:4]] == ["14", "24", "30"]
    assert "71.457" in out
    assert "Best of all 4,960 site sets." in out


def test_flow_with_units(capsys):
    status, found, _ = command(capsys, "flow ieee12 --dg 9:274.5:132.946 --dg 5:0 --json")
    assert (status, found["loss_kw"]) == (0, approx(4.494, abs=0.001))
    assert found["buses"][0] == {"bus": "1", "v_pu": 1.0, "angle_deg": 0.0}
    assert min(found["buses"], key=lambda bus: bus["v_pu"])["bus"] == found["vmin_bus"]


def test_a_bus_name_may_hold_a_colon(capsys, tmp_path):
    path = tmp_path / "colons.csv"
    path.write_text("from,to,r_ohm,x_ohm,p_kw,q_kvar\nA:1,A:2,1,1,100,0\n")
    _, found, _ = command(capsys, "flow --kv 11 --dg A:2:100 --json", path)
    assert found["loss_kw"] == 0


def test_rank_is_best_first(capsys):
    _, found, _ = command(capsys, "rank ieee69 --index voltage-stability --json")
    scores = [row["score"] for row in found["ranking"] if row["score"] is not None]
    assert (found["ranking"][0]["bus"], found["ranking"][-1]["score"]) == ("61", None)
    assert scores == sorted(scores, reverse=True)


def test_plan_writes_its_files_and_the_saved_project_runs_again(capsys, tmp_path):
    lookup, tables, project = (tmp_path / name for name in ("a.csv", "a.xlsx", "a.dgplan"))
    line = "plan ieee33 --no-limits --vmin 0.96 --exclude 7 --json"
    _, found, _ = command(capsys, line, "--lookup", lookup, "--tables", tables, "--save", project)
    with lookup.open(encoding="utf-8-sig") as file:
        first = next(csv.DictReader(file))
    assert (first["bus"], float(first["loss_kw"])) == (
        found["units"][0]["bus"],
        approx(found["loss_kw"]),
    )
    assert 0.96 <= found["vmin_pu"] < 0.960001
    assert {"Look-up", "Cash flow"} <= set(openpyxl.load_workbook(tables).sheetnames)
    assert command(capsys, "run --json", project)[1] == found


def test_an_example_runs_by_name(capsys):
    status, found, _ = command(capsys, "run murty-kumar-69 --json")
    assert (status, found["units"]) == (0, [{"bus": "61", "p_kw": 1870, "q_kvar": 0}])
    assert found["paper"][0]["printed"] == 224.8688


def test_compare_exports_its_table(capsys, tmp_path):
    line = "compare ieee12 --optimiser genetic --optimiser exact --seeds 2 --json --out"
    _, found, _ = command(capsys, line, tmp_path / "methods.csv")
    assert [(row["optimiser"], row["runs"]) for row in found["methods"]] == [
        ("genetic", 2),
        ("exact", 1),
    ]
    assert "mean_gap_pct" in (tmp_path / "methods.csv").read_text(encoding="utf-8")


def test_an_infeasible_plan_is_printed_with_status_3(capsys):
    status, found, _ = command(capsys, "plan ieee33 --vmin 0.99 --json")
    assert (status, found["feasible"], len(found["units"])) == (3, False, 1)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("flow ieee33 --load-scale 9 --json", 3, "no solution"),
        ("flow ieee33 --dg 6", 2, "BUS:KW"),
        ("flow ieee33 --dg 6:abc", 2, "BUS:KW"),
        ("flow ieee33 --dg 6:nan", 2, "not a usable number"),
        ("flow ieee33 --dg 99:5", 2, "no bus named 99"),
        ("flow ieee33 --load-scale -1", 2, "Load level"),
        ("flow nowhere.csv", 2, "nowhere.csv"),
        ("rank ieee33", 2, "needs an index"),
        ("plan ieee33 --pf lots", 2, "power_factor"),
        ("plan ieee33 --units two", 2, "--units"),
        ("plan ieee33 --lookup no/such/folder.csv", 2, "folder does not exist"),
        ("hosting ieee33 --out no/such/folder.csv", 2, "folder does not exist"),
        ("plan ieee33 --dg-profile tide", 2, "tide"),
        ("year ieee33", 2, "needs a profile"),
        ("run nothing.dgplan", 2, "nothing.dgplan"),
        ("flwo ieee33", 2, "not a file or a command"),
    ],
)
def test_bad_input_gets_a_message_and_no_result(capsys, line, status, message):
    found, out, err = command(capsys, line)
    assert (found, out) == (status, "")
    assert message in err


def test_a_command_runs_from_any_folder_in_any_encoding_without_qt(tmp_path):
    script = "import sys, dgplanner.cli as c; c.main(['run', 'singh-33']); "
    script += "print('PySide6' in sys.modules)"
    environment = os.environ | {
        "PYTHONIOENCODING": "ascii",
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert (done.stderr.count("Traceback"), done.stdout.split()[-1]) == (0, "False")


def test_every_public_name_exists():
    assert all(getattr(dgplanner, name) is not None for name in dgplanner.__all__)
    assert not hasattr(dgplanner, "Setup")
