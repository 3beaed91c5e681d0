"""The 12-bus feeder as rows, to be written out in many layouts."""

import io

import pytest
from openpyxl import Workbook

from dgplanner.files.imported import ImportOptions
from dgplanner.files.reading import import_feeder, read_feeder
from dgplanner.loadflow.flow import solve_flow
from dgplanner.loadflow.grid import Grid

FEEDER = read_feeder("ieee12")
ROWS = [
    {
        "f": int(branch.from_bus),
        "t": int(branch.to_bus),
        "r": branch.r_ohm,
        "x": branch.x_ohm,
        "p": int(bus.p_kw),
        "q": int(bus.q_kvar),
    }
    for branch, bus in zip(FEEDER.branches, FEEDER.buses[1:], strict=True)
]
LOSS_KW = pytest.approx(20.7138, abs=5e-5)
HEADER = "from,to,r_ohm,x_ohm,p_kw,q_kvar"


def table(header, row="{f},{t},{r},{x},{p},{q}"):
    """A header, if any, and a line for each branch, from a template or a function."""
    lines = [row.format(**each) if isinstance(row, str) else row(**each) for each in ROWS]
    return "\n".join([header, *lines] if header else lines) + "\n"


PLAIN = table(HEADER)
LINES = table("from,to,r_ohm,x_ohm", "{f},{t},{r},{x}")
LOADS = table("bus,p_kw,q_kvar", "{t},{p},{q}")


def workbook_of(**sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def written(folder, *contents):
    paths = [folder / f"table{number}.csv" for number in range(1, len(contents) + 1)]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return paths


def imported(folder, *contents, base_kv=11, **options):
    return import_feeder(written(folder, *contents), ImportOptions(base_kv=base_kv, **options))


def loss_kw(feeder):
    return solve_flow(Grid(feeder)).loss_kw
