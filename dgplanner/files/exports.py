"""Writing tables of results and feeders to files that spreadsheets open properly."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path

from dgplanner.errors import InputError
from dgplanner.files.atomic import write_atomically
from dgplanner.network import Feeder
from dgplanner.table import Table


def write_table(table: Table, path: str | Path) -> None:
    """Write a workbook if the name ends in .xlsx, and CSV otherwise."""
    if Path(path).suffix.lower() == ".xlsx":
        write_workbook([table], path)
        return
    text = io.StringIO()
    csv.writer(text).writerows([[column.key for column in table.columns], *table.rows])
    write_atomically(path, text.getvalue().encode())


def write_workbook(tables: Iterable[Table], path: str | Path) -> None:
    """Write an XLSX workbook with a sheet for each table."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for table in tables:
        sheet = book.create_sheet(re.sub(r"[][\\/*?:]", " ", table.title)[:31])
        for row in [[column.key for column in table.columns], *table.rows]:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    write_atomically(path, data.getvalue())


def write_feeder(feeder: Feeder, path: str | Path) -> None:
    """Write a MATPOWER case if the name ends in .m, and dgplanner's CSV layout otherwise."""
    raise InputError("Feeders cannot be exported yet.")
