"""Time hetlif beside Brian2 and a plain simulator, and print a Markdown table.

Run it on an idle machine. Times are CPU seconds unless marked, and leave out compilation.
"""

import argparse
import os
import platform
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path += [str(ROOT), str(ROOT / "tests")]
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numba  # noqa: E402
import pandas as pd  # noqa: E402
from benchmarks import machine_code, rivals, scaling  # noqa: E402
from benchmarks.timing import Row  # noqa: E402

from hetlif.errors import exit_on_input_error  # noqa: E402
from hetlif.model.parameters import Simulation  # noqa: E402
from hetlif.tables.writing import markdown_text  # noqa: E402

PARTS = {
    "brian2": rivals.against_brian2,
    "plain": rivals.against_plain_simulator,
    "noise": rivals.against_noise_alone,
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


def table(rows: list[Row]) -> str:
    return markdown_text(pd.DataFrame([row.summary() for row in rows]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--repeats", type=int, default=3, help="rounds of each measurement")
    parser.add_argument("--duration", default=100, help="simulated seconds of a realization")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be 1 or more")

    rows: list[Row] = []
    with exit_on_input_error():
        simulation = Simulation(duration_s=arguments.duration, realizations=1)
        for part in arguments.parts:
            print(f"Measuring: {part}", file=sys.stderr)
            rows += PARTS[part](simulation, arguments.repeats)
    print(
        f"{cpu_name()}, {os.cpu_count()} cores; Python {platform.python_version()}, "
        f"Numba {numba.__version__}. Realizations of {simulation.duration_s:g} s after "
        f"{simulation.warmup_s:g} s of warm-up; rounds: {arguments.repeats}.\n\n{table(rows)}"
    )


if __name__ == "__main__":
    main()
