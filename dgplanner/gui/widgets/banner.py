"""A message across the top of the window. It blocks nothing, and stays until it is dealt with."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible, QAccessibleEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton

from dgplanner.gui.widgets.labels import plain_label, set_tone, tip

_MOST_LINES = 7
_MOST_CHARACTERS = 900


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.setAccessibleName("Message")
        self.label = plain_label()
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setMinimumWidth(100)
        dismiss = QPushButton("Dismiss")
        dismiss.clicked.connect(self.dismiss)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(12, 6, 8, 6)
        layout.addWidget(self.label, 1)
        layout.addWidget(dismiss, 0, Qt.AlignmentFlag.AlignTop)
        self.hide()

    def complain(self, text: str) -> None:
        self.tell(text, "bad")

    def tell(self, text: str, tone: str = "warning") -> None:
        shown = "\n".join(text.splitlines()[:_MOST_LINES])[:_MOST_CHARACTERS]
        cut = shown != text
        self.label.setText(shown + (" … (point here for the rest)" if cut else ""))
        self.label.setToolTip(tip(text[: 10 * _MOST_CHARACTERS]) * cut)
        self.setAccessibleDescription(shown)
        set_tone(self, tone)
        self.setVisible(bool(text))
        QAccessible.updateAccessibility(QAccessibleEvent(self, QAccessible.Event.Alert))

    def dismiss(self) -> None:
        self.tell("")
