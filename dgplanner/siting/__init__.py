"""The indices that rank buses as sites. A new one is a module and a line here."""

from dgplanner.siting import (
    combined_sensitivity,
    fuzzy,
    loss_saving,
    loss_sensitivity,
    power_stability,
    voltage_stability,
)
from dgplanner.siting.index import Index

INDICES: dict[str, Index] = {
    index.name: index
    for index in (
        loss_sensitivity.INDEX,
        loss_saving.INDEX,
        power_stability.INDEX,
        voltage_stability.INDEX,
        combined_sensitivity.INDEX,
        fuzzy.INDEX,
    )
}
