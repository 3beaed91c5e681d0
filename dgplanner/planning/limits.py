"""The limits that a plan must keep to."""

import math
from typing import Annotated

from dgplanner.settings import About, Settings, check_order


class Limits(Settings, frozen=True, kw_only=True):
    vmin_pu: Annotated[
        float | None, About("Lowest voltage", "No bus may fall below this.", "p.u.", 0.1, 2)
    ] = 0.95
    vmax_pu: Annotated[
        float | None, About("Highest voltage", "No bus may rise above this.", "p.u.", 0.1, 2)
    ] = 1.05
    ratings: Annotated[
        bool, About("Keep to branch ratings", "No branch with a rating may carry more than it.")
    ] = True
    no_reverse_flow: Annotated[
        bool,
        About("No reverse flow", "Generation stays within load plus loss, so nothing is exported."),
    ] = True
    no_loss_increase: Annotated[
        bool, About("Loss no more than before", "The units may not raise the feeder's loss.")
    ] = False
    max_penetration_pct: Annotated[
        float | None,
        About("Greatest penetration", "The units' total kW over the peak load's kW.", "%", 0, 1e4),
    ] = None
    at_minimum_load: Annotated[
        bool,
        About("Also at minimum load", "The limits must also hold at minimum load and full output."),
    ] = False
    minimum_load_pct: Annotated[
        float, About("Minimum load", "As a share of the peak load.", "%", high=100)
    ] = 50.0

    @property
    def has_band(self) -> bool:
        return self.vmin_pu is not None or self.vmax_pu is not None

    @property
    def band_pu(self) -> tuple[float, float]:
        return self.vmin_pu or -math.inf, self.vmax_pu or math.inf

    def check(self) -> None:
        check_order(self, "vmin_pu", "vmax_pu")


NO_LIMITS = Limits(vmin_pu=None, vmax_pu=None, ratings=False, no_reverse_flow=False)
