from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent, QImage
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMenu

from dgplanner.errors import InputError
from dgplanner.gui import pictures
from dgplanner.gui.overlays import plan_overlay
from dgplanner.gui.plots.voltage import VoltagePlot
from dgplanner.gui.theme import DARK
from tests.gui.plots.studies import FARM, three_units


@pytest.fixture
def plot(qtbot):
    plot = VoltagePlot()
    qtbot.addWidget(plot)
    plot.show_plan(three_units().plan)
    plot.select(FARM)
    plot.set_theme(DARK)
    plot.show()
    return plot


def test_an_svg_is_drawn_in_vectors_and_keeps_names_as_typed(plot, tmp_path):
    outcome = three_units()
    diagram = pictures.of_diagram(outcome.feeder, plan_overlay(outcome.plan))
    for picture in (pictures.of_plot(plot), diagram):
        pictures.save(picture, tmp_path / "picture.SVG")
        root = ElementTree.parse(tmp_path / "picture.SVG").getroot()
        assert {FARM, "Voltage (p.u.)"} <= {text.text for text in root.findall(".//{*}text")}
        assert not root.findall(".//{*}image")


def test_the_menu_saves_a_light_png(plot, qtbot, tmp_path):
    at = QPoint(100, 100)
    QApplication.sendEvent(
        plot.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, at)
    )
    qtbot.keyClick(plot.findChild(QMenu), Qt.Key.Key_P)
    name = plot.findChild(QFileDialog).findChild(QLineEdit)
    name.setText(str(tmp_path / "mine"))
    qtbot.keyClick(name, Qt.Key.Key_Return)
    image = QImage(str(tmp_path / "mine.png"))
    assert (image.width(), image.height()) == (1920, 1200)
    assert image.pixelColor(1, 1).name() == "#ffffff"
    assert image == pictures.image_of(pictures.of_plot(plot))


def test_control_c_copies(plot, qtbot):
    qtbot.keyClick(plot, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert QApplication.clipboard().image() == pictures.image_of(pictures.of_plot(plot))
    QApplication.clipboard().clear()


@pytest.mark.parametrize(("name", "reason"), [("a.gif", "png or .svg"), ("no/a.png", "folder")])
def test_a_picture_that_cannot_be_saved_says_why(plot, tmp_path, name, reason):
    with pytest.raises(InputError, match=reason):
        pictures.save(pictures.of_plot(plot), tmp_path / name)
    assert not list(tmp_path.iterdir())
