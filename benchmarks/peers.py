"""A plain feeder in other load-flow tools, with a few units that can be moved and sized."""

import numpy as np
import power_grid_model as pgm

from dgplanner.arrays import Floats, Ints
from dgplanner.network import Feeder


class PowerGridModel:
    """A unit cannot change bus within a batch, so every site has one, at zero until used."""

    def __init__(self, feeder: Feeder, sites: Ints | None = None) -> None:
        number, size = feeder.bus_numbers(), len(feeder.buses)
        closed = [branch for branch in feeder.branches if branch.closed]
        sites = np.arange(size) if sites is None else sites
        self._ids, self._size = iter(range(10**9)), size
        self._load_w = np.array([[bus.p_kw, bus.q_kvar] for bus in feeder.buses]) * 1000
        data = {
            "node": self._table("node", size, u_rated=feeder.base_kv * 1000),
            "line": self._table(
                "line",
                len(closed),
                from_node=[number[branch.from_bus] for branch in closed],
                to_node=[number[branch.to_bus] for branch in closed],
                r1=[branch.r_ohm for branch in closed],
                x1=[branch.x_ohm for branch in closed],
                **{"from_status": 1, "to_status": 1, "c1": 0, "tan1": 0},
            ),
            "source": self._table(
                "source", 1, node=number[feeder.sources[0].bus], status=1, u_ref=1.0, sk=1e20
            ),
            "sym_load": self._table(
                "sym_load",
                size,
                node=np.arange(size),
                p_specified=self._load_w[:, 0],
                q_specified=self._load_w[:, 1],
                **{"status": 1, "type": pgm.LoadGenType.const_power},
            ),
            "sym_gen": self._table(
                "sym_gen",
                len(sites),
                node=sites,
                **{"status": 1, "type": pgm.LoadGenType.const_power},
                **{"p_specified": 0, "q_specified": 0},
            ),
        }
        self._load_ids, self._unit_ids = data["sym_load"]["id"], np.zeros(size, dtype=np.int32)
        self._unit_ids[sites] = data["sym_gen"]["id"]
        self._model = pgm.PowerGridModel(data)

    def scenarios(
        self, buses: Ints, p_kw: Floats, q_kvar: Floats, scale: Floats | None = None
    ) -> dict:
        """Buses are places in `feeder.buses`; a row a scenario."""
        ids = np.ascontiguousarray(self._unit_ids[np.broadcast_to(buses, p_kw.shape)])
        update = {"sym_gen": {"id": ids, "p_specified": p_kw * 1000, "q_specified": q_kvar * 1000}}
        if scale is not None:
            update["sym_load"] = {
                "p_specified": np.outer(scale, self._load_w[:, 0]),
                "q_specified": np.outer(scale, self._load_w[:, 1]),
            }
        return update

    def solve(
        self,
        scenarios: dict,
        *,
        voltages: bool = True,
        tolerance_pu: float = 1e-10,
        threads: int = 1,
        method: str = "newton_raphson",
    ) -> tuple[Floats, Floats | None]:
        """The kW from the source, which with the load gives the loss; and the voltages."""
        wanted = {"source": ["p"]} | ({"node": ["u_pu"]} if voltages else {})
        out = self._model.calculate_power_flow(
            update_data=scenarios,
            error_tolerance=tolerance_pu,
            max_iterations=200,
            calculation_method=method,
            threading=threads if threads > 1 else -1,
            output_component_types=wanted,
        )
        return out["source"]["p"][:, 0] / 1000, out["node"]["u_pu"] if voltages else None

    def _table(self, kind: str, count: int, **columns: object) -> np.ndarray:
        table = pgm.initialize_array("input", kind, count)
        table["id"] = [next(self._ids) for _ in range(count)]
        for name, values in columns.items():
            table[name] = values
        return table
