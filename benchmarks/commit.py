"""Compare this checkout with another commit: `python benchmarks/commit.py COMMIT`.

It prints the ratios of their CPU times, and whether their results agree over draws of each regime.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from functools import partial
from itertools import product
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT))

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402
import xarray as xr  # noqa: E402
from benchmarks.timing import RESULTS, in_turns, median_and_range, worker  # noqa: E402
from scipy import stats  # noqa: E402

from hetlif.presets.parameters import REGIMES  # noqa: E402
from hetlif.tables.writing import markdown_text, write_table  # noqa: E402

CASES = list(product(REGIMES, ("euler", "second_order")))
DRAWS = 10
BANDS_HZ = ((1, 10), (10, 50), (50, 200))


def speeds(sides, repeats):
    """Wiring is what the network adds to one step of ten cells; stepping, what 10 s add."""
    rows = []
    runs = [({"n_e": 5, "n_i": 5}, 0.0002), ({}, 0.0002), ({}, 10)]
    for name, method in CASES:
        clocks = {
            (side, index): partial(ask, json.dumps([name, changes, options, None]))
            for index, (changes, duration_s) in enumerate(runs)
            for options in [{"duration_s": duration_s, "warmup_s": 0, "method": method}]
            for side, ask in sides.items()
        }
        in_turns(clocks, 1)
        seconds = in_turns(clocks, repeats)
        for index, part in enumerate(("wiring", "stepping")):
            then, now = (seconds[side, index + 1] - seconds[side, index] for side in sides)
            row = {"regime": name, "method": method, "part": part}
            rows.append(row | median_and_range("then_over_now", then / now))
    return pd.DataFrame(rows)


def measures(run):
    found = {f"mean {x.upper()} rate": run[f"rate_{x}"].mean() for x in "ei"}
    found["SD of E rates"] = run.rate_e.std()
    for low, high in BANDS_HZ:
        found[f"power, {low} to {high} Hz"] = run.spectrum.sel(frequency=slice(low, high)).mean()
    return {name: float(value) for name, value in found.items()}


def agreement(sides, path):
    """A seed gives both the same cells, so draws are paired. Intervals are 95%, each by itself."""
    rows = []
    for name, method in CASES:
        found = {side: [] for side in sides}
        for seed, (side, ask) in product(range(1, DRAWS + 1), sides.items()):
            ask(
                json.dumps(
                    [name, {}, {"duration_s": 20, "method": method, "seed": seed}, str(path)]
                )
            )
            found[side].append(measures(xr.load_dataset(path)))
        then, now = (pd.DataFrame(found[side]) for side in sides)
        for measure in then:
            test = stats.ttest_rel(now[measure], then[measure])
            low, high = 100 * np.array(test.confidence_interval()) / then[measure].mean()
            rows.append((name, method, measure, then[measure].mean(), low, high, test.pvalue))
    columns = ["regime", "method", "measure", "then", "low_percent", "high_percent", "p"]
    return pd.DataFrame(rows, columns=columns).round(3)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--parts", nargs="+", choices=("speed", "agreement"))
    parser.add_argument("--repeats", type=int, default=11, help="rounds of each timing")
    given = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, folder], check=True)
        subprocess.run(
            ["git", "-C", folder, "checkout", "-q", given.commit, "workflow"], check=True
        )
        command = [sys.executable, Path(__file__).with_name("commit_worker.py")]
        sides = {
            side: stack.enter_context(worker(command, env=os.environ | {"PYTHONPATH": str(code)}))
            for side, code in (("then", folder / "workflow"), ("now", ROOT / "workflow"))
        }
        parts = {
            "speed": partial(speeds, sides, given.repeats),
            "agreement": partial(agreement, sides, folder / "run.nc"),
        }
        for part in given.parts or parts:
            table = parts[part]()
            print(markdown_text(table), flush=True)
            write_table(table, RESULTS / f"tables/commit_{part}.md")


if __name__ == "__main__":
    main()
