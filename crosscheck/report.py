"""Write a table and its figures: `python -m crosscheck.report TABLE RIVALS HETLIF OUTPUT`.

The last three are folders: of the rivals' runs, of hetlif's, and of the results.
"""

import sys
from pathlib import Path

import pandas as pd

from crosscheck.agreement import compare
from crosscheck.figure import Runs, draw
from crosscheck.plan import RIVALS, TABLES, hetlif_files, pairs_of, rival_files
from crosscheck.verdict import SHOULD_AGREE
from hetlif.figures.saving import save_figure
from hetlif.figures.style import styled
from hetlif.storage.loading import load
from hetlif.study.figure_settings import FigureStyle
from hetlif.tables.writing import write_table


def build_table(runs: Runs) -> pd.DataFrame:
    """Return a row for each variant, case and measure: first those that should agree."""
    parts = {}
    for (case, rival), sides in runs.items():
        for side, run in sides.items():
            if side != "rival":
                margin = RIVALS[side if side in RIVALS else rival].margin
                parts[side, case, RIVALS[rival].label] = compare(run, sides["rival"], margin)
    names = ["parameters", "case", "rival"]
    table = pd.concat(parts, names=names).reset_index(names)
    return table.sort_values("parameters", key=lambda x: ~x.isin(SHOULD_AGREE), kind="stable")


def main(name: str, rival_runs: Path, hetlif_runs: Path, output: Path) -> None:
    runs = {}
    for pair in pairs_of(name):
        paths = {side: rival_runs / file for side, file in rival_files(*pair).items()}
        paths |= {side: hetlif_runs / file for side, file in hetlif_files(*pair).items()}
        runs[pair] = {side: load(path) for side, path in paths.items()}
    table, style = build_table(runs), FigureStyle()
    for suffix in ("csv", "md"):
        write_table(table, output / f"tables/{name}.{suffix}")
    for figure_name, pairs in TABLES[name].items():
        images = [output / f"figures/{figure_name}.{kind}" for kind in style.formats]
        with styled(style):
            figure, numbers = draw({pair: runs[pair] for pair in pairs}, style)
            save_figure(figure, images, style)
        write_table(numbers, output / f"figures/{figure_name}.csv")


if __name__ == "__main__":
    main(sys.argv[1], *map(Path, sys.argv[2:]))
