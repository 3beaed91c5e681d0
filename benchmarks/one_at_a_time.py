"""A plain feeder in tools with no batch call. Each gives `solve(buses, p_kw) -> loss in kW`."""

from collections.abc import Callable

from dgplanner.arrays import Floats, Ints
from dgplanner.network import Feeder

Solve = Callable[[Ints, Floats], float]


def pandapower(feeder: Feeder, tolerance: float) -> Solve:
    import pandapower as pp

    net, number = pp.create_empty_network(), feeder.bus_numbers()
    for bus in feeder.buses:
        at = pp.create_bus(net, feeder.base_kv)
        pp.create_load(net, at, bus.p_kw / 1000, bus.q_kvar / 1000)
    for b in feeder.branches:
        if b.closed:
            ends = number[b.from_bus], number[b.to_bus]
            pp.create_line_from_parameters(net, *ends, 1, b.r_ohm, b.x_ohm, 0, 1)
    pp.create_ext_grid(net, number[feeder.sources[0].bus])
    pp.create_sgens(net, [1, 2, 3], 0.0)

    def solve(buses: Ints, p_kw: Floats) -> float:
        net.sgen["bus"], net.sgen["p_mw"] = buses, p_kw / 1000
        pp.runpp(net, tolerance_mva=tolerance)
        return 1000 * net.res_line.pl_mw.sum()

    return solve


def opendss(feeder: Feeder, tolerance: float) -> Solve:
    """It solves all three phases. A unit is a change to its bus's load."""
    import opendssdirect as dss

    kv, number = feeder.base_kv, feeder.bus_numbers()
    lines = ["clear", f"new circuit.c basekv={kv} bus1=b0 pu=1 r1=0 x1=1e-7 r0=0 x0=1e-7"]
    for n, b in enumerate(branch for branch in feeder.branches if branch.closed):
        ohms = f"r1={b.r_ohm} x1={b.x_ohm} r0={b.r_ohm} x0={b.x_ohm} c1=0 c0=0"
        lines.append(f"new line.l{n} bus1=b{number[b.from_bus]} bus2=b{number[b.to_bus]} {ohms}")
    for n, bus in enumerate(feeder.buses):
        power = f"kw={bus.p_kw} kvar={bus.q_kvar}"
        lines.append(f"new load.d{n} bus1=b{n} kv={kv} {power} vminpu=0.5 vmaxpu=1.5")
    for line in [*lines, f"set tolerance={tolerance} maxiterations=200"]:
        dss.Text.Command(line)

    def put(buses: Ints, p_kw: Floats) -> None:
        for bus, generated_kw in zip(buses.tolist(), p_kw.tolist(), strict=True):
            dss.Loads.Idx(bus + 1)
            dss.Loads.kW(feeder.buses[bus].p_kw - generated_kw)
            dss.Loads.kvar(feeder.buses[bus].q_kvar)

    def solve(buses: Ints, p_kw: Floats) -> float:
        put(buses, p_kw)
        dss.Solution.Solve()
        loss_kw = dss.Circuit.LineLosses()[0]
        put(buses, 0 * p_kw)
        return loss_kw

    return solve
