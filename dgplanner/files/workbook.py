"""The cells of an XLSX workbook. Formulas give the values that the spreadsheet saved."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dgplanner.errors import InputError
from dgplanner.files.numbers import Percentage, RawCell

MAX_UNPACKED_BYTES = 200 * 2**20

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FORMULA_WITHOUT_VALUE = re.compile(rb"</f>\s*(?:</c>|<v\s*/>|<v></v>)")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def workbook_tabs(data: bytes, name: str) -> Iterator[tuple[str, Iterator[list[RawCell]]]]:
    """Each tab's title and rows. Rows are read as they are asked for, so that limits bite early."""
    if data.startswith(_OLD_OFFICE):
        raise InputError(
            f"{name} is an old .xls workbook, or has a password. Save it as plain XLSX or CSV."
        )
    from openpyxl import load_workbook

    with _damage_reported(name):
        # A formula that no spreadsheet has worked out must not pass for an empty cell.
        modes = (True, False) if _lacks_formula_values(data, name) else (True,)
        books = [load_workbook(io.BytesIO(data), read_only=True, data_only=mode) for mode in modes]
        tabs = list(zip(*(book.worksheets for book in books), strict=True))
    for views in tabs:
        yield views[0].title, _rows(views, name)


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zip, XML and its own checks raise
        raise InputError(f"{name} is damaged, or is not an XLSX workbook.") from error


def _lacks_formula_values(data: bytes, name: str) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        # zipfile never gives more than the size that a part declares.
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB."
            )
        if "content.xml" in archive.namelist():
            raise InputError(f"{name} is an OpenDocument file. Save it as XLSX or CSV.")
        return any(
            _FORMULA_WITHOUT_VALUE.search(archive.read(part))
            for part in parts
            if "worksheets/" in part.filename
        )


def _rows(views: tuple[Any, ...], name: str) -> Iterator[list[RawCell]]:
    with _damage_reported(name):
        for view in views:
            view.reset_dimensions()  # some programs declare a wrong size
        for rows in zip(*(view.iter_rows() for view in views), strict=True):
            yield [
                # A saved formula of type "str" with no value is one that gives empty text.
                _value(formula if saved.value is None and saved.data_type != "str" else saved)
                for saved, formula in zip(rows[0], rows[-1], strict=True)
            ]


def _value(cell: Any) -> RawCell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).removesuffix(" 00:00:00")
    shown = cell.number_format
    if "%" in shown and '"' not in shown and "\\%" not in shown:
        return Percentage(value)
    if isinstance(value, int) and len(shown) > 1 and not shown.strip("0"):
        return str(value).zfill(len(shown))  # 7 shown as 007
    return float(value)
