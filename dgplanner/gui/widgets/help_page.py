"""Which page of the manual F1 opens."""

from PySide6.QtWidgets import QTabWidget, QWidget

_PROPERTY = "help_page"


def set_help(widget: QWidget, link: str) -> None:
    """For a panel or a dialog and all that is in it: "money.md", or "window.md#results"."""
    widget.setProperty(_PROPERTY, link)


def help_for(widget: QWidget | None) -> str | None:
    while widget is not None:
        tab = widget.currentWidget() if isinstance(widget, QTabWidget) else None
        if link := (tab and tab.property(_PROPERTY)) or widget.property(_PROPERTY):
            return str(link)
        widget = widget.parentWidget()
    return None
