"""The theories that need no simulation, beside one."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from hetlif.analysis.intervals import DRAW
from hetlif.figures.curves import predicted_name
from hetlif.figures.legends import legend_below, panel_entries
from hetlif.figures.plotted import Drawn, Panel, in_rows, joined
from hetlif.figures.style import STATE_MARKS
from hetlif.figures.sweep_axes import chosen_points
from hetlif.figures.sweep_panels import statistic_curves
from hetlif.paper.printed import REGIME_NAMES
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.coordinates import point_text
from hetlif.study.sweeps.estimates import over_draws


def draw(summaries: Mapping[str, xr.Dataset], style: FigureStyle) -> Drawn:
    """Return the range and the mean of E rates against the correlation, in two regimes."""

    def panel(name: str, regime: str, ax: Axes) -> pd.DataFrame:
        numbers = statistic_curves(ax, over_draws(summaries[f"{regime}_alone"]), name)
        ax.set(title=REGIME_NAMES[regime], xlabel="Correlation of q and θ")
        return joined([numbers], regime=regime)

    regimes = "sharp_rhythm", "asynchronous"
    panels: list[Panel] = [partial(panel, x, y) for x in ("range_e", "mean_e") for y in regimes]
    figure, numbers = in_rows(style, panels, [], columns=2)
    draws = summaries["asynchronous_alone"].sizes[DRAW]
    note = f"Means over {draws} draws of the cells. Bars: 95% intervals."
    entries = {
        f"simulation: {label}" if label in STATE_MARKS else label: handle
        for label, handle in panel_entries(figure).items()
    }
    legend_below(figure, [note], entries)
    return figure, numbers


def population_errors(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return the population theory's rates, range and frequency beside the simulation's."""
    names = {name: predicted_name(name) for name in ("mean_e", "mean_i", "range_e")}
    names["peak_frequency"] = "rhythm_frequency"
    return pd.DataFrame(
        row for name, one in summaries.items() for row in _errors(name, one, "population", names)
    ).query("predicted_hz > 0")  # Not a steady rate's frequency, or identical cells' range.


def self_consistent_errors(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return each population's predicted mean and SD of rates beside the simulation's."""
    rows: list[dict[str, Any]] = []
    for sweep, summary in summaries.items():
        populations = layout(summary).populations
        names = [f"{stem}_{one.name}" for one in populations for stem in ("mean", "sd_corrected")]
        rows += _errors(sweep, summary, "self_consistent", {x: predicted_name(x) for x in names})
    return pd.DataFrame(rows)


def _errors(
    sweep: str, summary: xr.Dataset, theory: str, names: Mapping[str, str]
) -> Iterator[dict[str, Any]]:
    """Yield a row for each point and measure, as a mean over any draws."""
    others = [name for name in dimensions(summary) if name != DRAW]
    for point in chosen_points(summary.sel(theory=theory), others, summary.state.size).values():
        for name, counterpart in names.items():
            simulated, predicted = (np.mean(point[x].values) for x in (name, counterpart))
            yield {
                "sweep": sweep,
                "point": point_text(point),
                "measure": name,
                "simulated_hz": simulated,
                "predicted_hz": predicted,
                "error_pct": round(float(100 * (predicted / simulated - 1)), 1),
            }
