"""Time hetlif beside other simulators, and write the tables to results/benchmarks/tables/.

An idle machine is best. Times are CPU seconds. Each part's rows are kept, so a table has the latest
of all its parts.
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
sys.path.append(str(ROOT))
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numba  # noqa: E402
import pandas as pd  # noqa: E402
from benchmarks import accuracy, races, scaling, traits  # noqa: E402
from benchmarks.timing import RESULTS  # noqa: E402

import hetlif  # noqa: E402
from hetlif.errors import HetlifWarning, exit_on_input_error  # noqa: E402
from hetlif.storage.netcdf import write_text  # noqa: E402
from hetlif.tables.writing import markdown_text, write_table  # noqa: E402

# Each part's table, and the function that gives its rows from the number of rounds.
PARTS = {
    **{name: ("races", partial(races.race, name)) for name in races.RACES},
    "equal_error": ("equal_error", accuracy.at_equal_error),
    "traits": ("traits", traits.cost_of_traits),
    "scaling": ("scaling", scaling.time_and_memory),
}


def cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor() or platform.machine()


def write_latest(name: str) -> None:
    """Gather the rows that each part of a table last gave."""
    paths = [RESULTS / f"parts/{part}.csv" for part, (table, _) in PARTS.items() if table == name]
    table = pd.concat([pd.read_csv(path) for path in paths if path.exists()])
    machines = "; ".join(table.pop("machine").unique())
    write_text(f"{machines}.\n\n{markdown_text(table)}", RESULTS / f"tables/{name}.md")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--repeats", type=int, default=5, help="rounds of each measurement")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be 1 or more")

    machine = (
        f"{cpu_name()}, hetlif {hetlif.__version__}, "
        f"Python {platform.python_version()}, Numba {numba.__version__}"
    )
    warnings.filterwarnings("ignore", ".*counts whole steps", HetlifWarning)
    with exit_on_input_error():
        for part in arguments.parts:
            print(f"Measuring: {part}", file=sys.stderr)
            name, measure = PARTS[part]
            table = pd.DataFrame(measure(arguments.repeats))
            print(markdown_text(table), flush=True)
            write_table(table.assign(machine=machine), RESULTS / f"parts/{part}.csv")
            write_latest(name)


if __name__ == "__main__":
    main()
