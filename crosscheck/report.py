"""Write the figures and the table: `python -m crosscheck.report RIVAL_RUNS HETLIF_RUNS OUTPUT`."""

import sys
from pathlib import Path

import pandas as pd

from crosscheck.agreement import compare
from crosscheck.figure import Runs, draw
from crosscheck.plan import FIGURES, PAIRS, RIVALS, variants
from hetlif.figures.saving import save_figure
from hetlif.figures.style import styled
from hetlif.io.storage import load
from hetlif.study.style import FigureStyle
from hetlif.tables.writing import write_table


def build_table(runs: Runs) -> pd.DataFrame:
    """Return a row for each variant, case and measure: first those that should agree."""
    parts = {
        (variant, case, RIVALS[rival].label): compare(run, sides["rival"], RIVALS[rival].margin)
        for (case, rival), sides in runs.items()
        for variant, run in sides.items()
        if variant != "rival"
    }
    names = ["parameters", "case", "rival"]
    table = pd.concat(parts, names=names).reset_index(names)
    return table.sort_values("parameters", key=lambda column: column != "same", kind="stable")


def main(rival_runs: Path, hetlif_runs: Path, output: Path) -> None:
    runs = {
        (case, rival): {"rival": load(rival_runs / f"{case}.{rival}.nc")}
        | {one: load(hetlif_runs / f"{case}.{rival}.{one}.nc") for one in variants(case)}
        for case, rival in PAIRS
    }
    table, style = build_table(runs), FigureStyle()
    for suffix in ("csv", "md"):
        write_table(table, output / f"tables/crosscheck.{suffix}")
    for name, pairs in FIGURES.items():
        paths = [output / f"figures/{name}.{kind}" for kind in style.formats]
        with styled(style):
            figure, numbers = draw({pair: runs[pair] for pair in pairs}, style)
            save_figure(figure, paths, style)
        write_table(numbers, output / f"figures/{name}.csv")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
