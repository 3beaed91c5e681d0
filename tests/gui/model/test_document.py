import subprocess
import sys

from dgplanner.files.project import Project
from dgplanner.files.reading import read_feeder
from dgplanner.gui.model.document import Document
from dgplanner.gui.model.tables import clipboard_text, sorted_rows
from dgplanner.planning.units import Unit
from dgplanner.study.settings import Study
from dgplanner.table import Column, Table


def opened():
    document = Document()
    document.open(Project(read_feeder("ieee12")))
    return document


def test_the_model_needs_no_qt():
    script = """
import importlib, pkgutil, sys
import dgplanner.gui.model as model
for module in pkgutil.iter_modules(model.__path__):
    importlib.import_module(f"{model.__name__}.{module.name}")
sys.exit("PySide6" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_watcher_hears_only_of_what_it_reads():
    document, heard = opened(), []
    document.watch(lambda: document.study.units, heard.append)
    document.edit("seed", study=Study(seed=1))
    document.edit("units", study=Study(units=2))
    document.undo()
    assert heard == [1, 2, 1]


def test_a_drag_is_one_step_and_undoing_it_leaves_nothing_to_save():
    document = opened()
    for size_kw in (10.0, 20.0, 30.0):
        document.edit("resize", merge=True, by_hand=(Unit("5", size_kw),))
    assert document.modified
    document.undo()
    assert (document.project.by_hand, document.modified) == ((), False)
    document.redo()
    assert document.project.by_hand == (Unit("5", 30.0),)
    document.undo()
    document.edit("units", study=Study(units=2))
    assert document.history.redo_label is None


def test_tables_sort_by_value_and_copy_as_a_spreadsheet_expects():
    columns = (Column("bus", "Bus"), Column("p_kw", "Size (kW)", 1))
    table = Table("", columns, [("B10", 9.0), ("=Market", None), ("b2", 1200.0), ("", -3.0)])
    assert sorted_rows(table, 0, descending=False) == [1, 2, 0, 3]
    assert sorted_rows(table, 1, descending=True) == [2, 0, 3, 1]
    assert clipboard_text(table, [1, 2], ",") == "Bus\tSize (kW)\n'=Market\t\nb2\t1200,0\n"
