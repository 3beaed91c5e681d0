"""Time and memory to read a CSV chain, up to the limit of 100,000 buses."""

import tempfile
import time
import tracemalloc
from pathlib import Path

from dgplanner.files.reading import import_feeder
from dgplanner.network import MAX_BUSES


def chain(buses: int) -> str:
    rows = (f"{n},{n + 1},0.{n % 997:03},0.{n % 991:03},{n % 50},{n % 30}" for n in range(1, buses))
    return "\n".join(["# base_kv = 11", "from,to,r_ohm,x_ohm,p_kw,q_kvar", *rows])


def main() -> None:
    print("| Buses | Processor time (s) | Peak memory (MB) |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "chain.csv"
        for buses in (MAX_BUSES // 100, MAX_BUSES // 10, MAX_BUSES):
            path.write_text(chain(buses))
            start = time.process_time()
            import_feeder([path])
            seconds = time.process_time() - start
            tracemalloc.start()  # it slows Python down, so memory is measured in a second run
            import_feeder([path])
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(f"| {buses:,} | {seconds:.2f} | {peak / 1e6:.0f} |")


if __name__ == "__main__":
    main()
