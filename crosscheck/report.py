"""Write the figure and the table: `python -m crosscheck.report BRIAN2_RUNS HETLIF_RUNS OUTPUT`."""

import sys
from pathlib import Path

import pandas as pd

from crosscheck.agreement import compare
from crosscheck.figure import Runs, draw
from hetlif.figures.saving import save_figure
from hetlif.figures.style import styled
from hetlif.model.parameters import REGIMES
from hetlif.storage import load
from hetlif.study.style import FigureStyle
from hetlif.tables.writing import write_table


def build_table(runs: Runs) -> pd.DataFrame:
    """Return a row for each comparison with Brian2, regime and measure."""
    parts = {
        (variant, regime): compare(sides[variant], sides["brian2"])
        for variant in ("same", "control")
        for regime, sides in runs.items()
    }
    names = ["parameters", "regime"]
    return pd.concat(parts, names=names).reset_index(names)


def main(brian2_runs: Path, hetlif_runs: Path, output: Path) -> None:
    runs = {
        regime: {
            "brian2": load(brian2_runs / f"{regime}.nc"),
            "same": load(hetlif_runs / f"{regime}.same.nc"),
            "control": load(hetlif_runs / f"{regime}.control.nc"),
        }
        for regime in REGIMES
    }
    table, style = build_table(runs), FigureStyle()
    for suffix in ("csv", "md"):
        write_table(table, output / f"tables/crosscheck.{suffix}")
    with styled(style):
        figure, numbers = draw(runs, style)
        save_figure(
            figure, [output / f"figures/crosscheck.{kind}" for kind in style.formats], style
        )
    write_table(numbers, output / "figures/crosscheck.csv")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
