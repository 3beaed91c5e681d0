"""Whole commands, start-up included, beside power-grid-model: python -m benchmarks search"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dgplanner
from benchmarks.generated import random_feeder
from benchmarks.measuring import peer_s, solar_year, three_units
from benchmarks.peers import PowerGridModel
from dgplanner.files.exports import write_feeder

SAMPLE = 20_000  # of power-grid-model's load flows; its time is scaled up from these


def timed(line: str, *paths: Path) -> tuple[float, str]:
    """Seconds, and what was found with the memory that it took."""
    arguments = [sys.executable, "-m", "dgplanner", "plan", "--json", *line.split(), *paths]
    started = time.perf_counter()
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        found = json.load(child.stdout)
        memory = (
            f", {os.wait4(child.pid, 0)[2].ru_maxrss / 1024:.0f} MB"
            if sys.platform == "linux"
            else ""
        )
    states = (
        "feasible" if found["feasible"] else "infeasible",
        "exhaustive" if found["exhaustive"] else "best found",
    )
    return time.perf_counter() - started, ", ".join(states) + memory


def against(label: str, their_s: float, *lines: str) -> None:
    print(f"power-grid-model, {label}: {their_s:.1f} s")
    for line in lines:
        own_s, found = min(timed(line) for _ in range(2))
        print(f"  plan {line}\n    {own_s:.1f} s, {own_s / their_s:.2f} of that ({found})")


def main() -> None:
    timed("ieee12")  # compiles the kernels if need be
    feeder = dgplanner.read_feeder("zhang118")
    peer, (buses, p_kw) = PowerGridModel(feeder), three_units(feeder, SAMPLE)
    sets = math.comb(len(feeder.buses) - 1, 3)
    their_s = peer_s(peer, peer.scenarios(buses, p_kw, 0 * p_kw), voltages=False) * sets / SAMPLE
    limits = ("--no-limits", "--vmin 0.96", "--vmin 0.99")
    against(
        f"one load flow for each of {sets:,} site sets",
        their_s,
        *(f"zhang118 --units 3 {flag}" for flag in limits),
    )

    feeder = dgplanner.read_feeder("ieee69")
    buses, p_kw, scale = solar_year(feeder)
    peer = PowerGridModel(feeder, buses)
    their_s = 200 * peer_s(peer, peer.scenarios(buses, p_kw, 0 * p_kw, scale), voltages=False)
    year = "--objective energy-loss --load-profile load_rural --dg-profile solar"
    against("200 years on ieee69", their_s, f"ieee69 --units 3 --no-limits {year}")

    print("A generated feeder of 10,000 buses, under the default limits:")
    with tempfile.TemporaryDirectory() as folder:
        large, table = Path(folder, "large.csv"), Path(folder, "lookup.csv")
        write_feeder(random_feeder(10_000, seed=1), large)
        for units in (1, 3):
            for label, flags in (("", ()), (" and the look-up table", ("--lookup", table))):
                own_s, found = timed(f"--units {units}", large, *flags)
                print(f"  --units {units}{label}: {own_s:.1f} s ({found})")


if __name__ == "__main__":
    main()
