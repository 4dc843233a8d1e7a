"""A sweep's rates beside those that its network file gives as a `reference`."""

import json
from collections.abc import Mapping

import numpy as np
import xarray as xr

from hetlif.analysis.intervals import DRAW
from hetlif.figures.legends import heading, legend_below
from hetlif.figures.plotted import Drawn
from hetlif.figures.style import BLACK, GREY, VERMILION, capitalized, new_figure, plain
from hetlif.figures.wording import point_words
from hetlif.metadata import with_units
from hetlif.networks.blueprint import label_of
from hetlif.study.figure_settings import FigureStyle
from hetlif.tables.reference import build


def draw(summaries: Mapping[str, xr.Dataset], style: FigureStyle) -> Drawn:
    """Return a panel for each measure, with a line for each setting and population."""
    (summary,) = summaries.values()
    reference, table = json.loads(summary.attrs["reference"]), build(summaries, point_words)
    labels = (table.setting + ": " + table.population.map(label_of)).str.removeprefix(": ")
    line, lines = labels.factorize()
    figure = new_figure(style, aspect=0, least_lines=6 + 1.7 * len(lines))
    measures = table.assign(line=line).groupby(["measure", "unit"], sort=False)
    axes = figure.subplots(1, len(measures), sharey=True, squeeze=False)[0]
    for ax, ((measure, unit), rows) in zip(axes, measures, strict=True):
        known = rows.reference
        if measure == "mean rate" and (share := reference["tolerance"]):
            band = {"color": GREY, "alpha": 0.3, "label": f"within {100 * share:g}%"}
            ax.barh(rows.line, 2 * share * known, 0.6, (1 - share) * known, **band)
        ax.plot(known, rows.line, "|", color=BLACK, markersize=9, label="reference")
        reach = np.nan_to_num([rows.hetlif - rows.low, rows.high - rows.hetlif])
        ax.errorbar(rows.hetlif, rows.line, xerr=reach, fmt="o", color=VERMILION, label="hetlif")
        ax.set_xlabel(with_units(capitalized(measure), unit))
        ax.set_xlim(0, 1.05 * ax.dataLim.x1)
    axes[0].set_yticks(range(len(lines)), [plain(text) for text in lines])
    axes[0].set_ylim(len(lines) - 0.4, -0.6)
    over = "draws" if summary.sizes.get(DRAW, 1) > 1 else "realizations"
    source = reference["rates_from"] or reference["source"]
    legend_below(figure, [f"Reference: {source}.", f"Bars: 95% intervals over {over}."])
    heading(figure, reference["source"])
    return figure, table
