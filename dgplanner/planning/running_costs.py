"""What loss, real power and reactive power cost as the units run."""

import math
from typing import Annotated

from dgplanner.settings import About, Settings


class RunningCosts(Settings, frozen=True, kw_only=True):
    """Murty & Kumar's running costs. A unit's cost an hour is a·P² + b·P + c, with P in MW."""

    loss_per_kwh: Annotated[
        float, About("Price of loss", "For the running cost of loss.", "¤/kWh")
    ] = 0.06
    a: Annotated[float, About("Cost curve a", "Multiplies the output squared.", "¤/MW²h")] = 0.0
    b: Annotated[float, About("Cost curve b", "Multiplies the output.", "¤/MWh")] = 20.0
    c: Annotated[float, About("Cost curve c", "Paid whenever a unit runs.", "¤/h")] = 0.25

    def real_per_h(self, p_kw: float) -> float:
        mw = p_kw / 1000
        return self.a * mw**2 + self.b * mw + self.c if p_kw else 0.0

    def reactive_per_h(self, p_kw: float, q_kvar: float) -> float:
        """A tenth of what the output that the kvar displaces would cost; rated at 1.1 × kVA."""
        rated_kva = 1.1 * math.hypot(p_kw, q_kvar)
        left_kw = math.sqrt(rated_kva**2 - q_kvar**2)
        return 0.1 * (self.real_per_h(rated_kva) - self.real_per_h(left_kw))
