from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabBar


def tabs_in_sight(window):
    bars = window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly)
    return [
        [bar.tabText(place) for place in range(bar.count())]
        for bar in bars
        if bar.isVisible() and window.rect().intersects(bar.geometry())
    ]


def test_no_stray_tabs_are_left_by_a_reset_or_a_remembered_layout(launch):
    first = launch()
    assert tabs_in_sight(first.window) == []
    assert first.window.close()
    second = launch()
    assert tabs_in_sight(second.window) == []
    second.menu("Study", "What if")
    assert tabs_in_sight(second.window) == [["Study", "What if"]]
