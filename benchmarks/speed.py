"""Time hetlif beside other simulators, and print a Markdown table.

An idle machine is best. Times are CPU seconds unless marked, and leave out compilation. Each part's
rows are kept, and results/benchmarks/tables/speed.md has the latest of every part.
"""

import argparse
import os
import platform
import re
import sys
import warnings
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path += [str(ROOT), str(ROOT / "tests")]
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numba  # noqa: E402
import pandas as pd  # noqa: E402
from benchmarks import (  # noqa: E402
    accuracy,
    features,
    limits,
    machine_code,
    networks,
    rivals,
    scaling,
)
from benchmarks.timing import RESULTS  # noqa: E402

from hetlif.errors import HetlifWarning, exit_on_input_error  # noqa: E402
from hetlif.networks.parameters import Simulation  # noqa: E402
from hetlif.storage.netcdf import write_text  # noqa: E402
from hetlif.tables.writing import markdown_text, write_table  # noqa: E402

PARTS = {
    "features": features.cost_of_features,
    "traits": features.cost_of_traits,
    "brian2": rivals.against_brian2,
    "annarchy": rivals.against_annarchy,
    "accuracy": accuracy.at_equal_error,
    **{name: partial(networks.race, name) for name in networks.RACES},
    "limits": limits.bare_loops,
    "plain": rivals.against_plain_simulator,
    "size": scaling.ten_thousand_cells,
    "large": scaling.hundred_thousand_cells,
    "duration": scaling.ten_times_the_duration,
    "cores": scaling.two_cores,
    "assembly": machine_code.compile_and_inspect,
}


def cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor() or platform.machine()


def write_latest() -> None:
    """Gather the rows that each part last gave."""
    paths = [RESULTS / "parts" / f"{part}.csv" for part in PARTS]
    table = pd.concat([pd.read_csv(path) for path in paths if path.exists()])
    write_table(table, RESULTS / "tables/speed.csv")
    machines = "; ".join(table.pop("machine").unique())
    write_text(f"{machines}.\n\n{markdown_text(table)}", RESULTS / "tables/speed.md")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--repeats", type=int, default=3, help="rounds of each measurement")
    parser.add_argument("--duration", default=100, help="simulated seconds of a realization")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be 1 or more")

    machine = (
        f"{cpu_name()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"Numba {numba.__version__}"
    )
    warnings.filterwarnings("ignore", ".*counts whole steps", HetlifWarning)
    with exit_on_input_error():
        simulation = Simulation(duration_s=arguments.duration, realizations=1, method="euler")
        for part in arguments.parts:
            print(f"Measuring: {part}", file=sys.stderr)
            table = pd.DataFrame(
                row.summary() for row in PARTS[part](simulation, arguments.repeats)
            )
            print(markdown_text(table), flush=True)
            table = table.assign(duration_s=simulation.duration_s, machine=machine)
            write_table(table, RESULTS / "parts" / f"{part}.csv")
            write_latest()


if __name__ == "__main__":
    main()
