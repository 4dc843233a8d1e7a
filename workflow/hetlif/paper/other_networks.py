"""The paper's question, asked of other networks: does correlation widen or narrow the spread?

The causes of the uncorrelated network predict the answer, which is then set beside the simulated
one. They also say how much of the spread a correlation of q and the threshold could act on.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from hetlif.analysis.intervals import Estimate, mean_over_draws
from hetlif.errors import InputError
from hetlif.figures.legends import legend_below
from hetlif.figures.plotted import Drawn, joined, lettered, series
from hetlif.figures.style import BLACK, BLUE, GREY, ORANGE, SKY, VERMILION, new_figure, plain
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.estimates import FAILED

_WORDS = {1: "widens", -1: "narrows", 0: "unresolved"}
_SHARES = {
    "q": ("input strength q", BLUE),
    "threshold_mv": ("threshold", SKY),
    "wiring": ("wiring", ORANGE),
}


def build(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return a row for each network, with 95% intervals over draws. Changes are paired by draw."""
    return pd.DataFrame([_row(name, summary) for name, summary in summaries.items()])


def _row(name: str, summary: xr.Dataset) -> dict[str, object]:
    if "cause" not in summary.dims:
        raise InputError(f"other_networks needs the causes of {name}. Give it causes: true.")
    measures = ["mean_e", "sd_corrected_e", "share_e", "slope_e", "correlation_effect_e"]
    readable = summary[measures].where(~summary.state.isin(FAILED)).sortby("rho")
    middle = readable.sel(rho=0, method="nearest")
    change = readable.isel(rho=-1) - readable.isel(rho=0)
    of_draws = {
        "slope_q": middle.slope_e.sel(cause="q"),
        "predicted_change": middle.correlation_effect_e.sel(cause="q", other="threshold_mv"),
        "sd_change": change.sd_corrected_e,
        "mean_change": change.mean_e,
    }
    estimates = {measure: mean_over_draws(values) for measure, values in of_draws.items()}
    row: dict[str, object] = {"network": name, "sd_hz": float(middle.sd_corrected_e.mean())}
    for cause in _SHARES:
        share = mean_over_draws(middle.share_e.sel(cause=cause))
        row |= _columns(f"share_{cause.removesuffix('_mv')}", share, "")
    for measure, estimate in estimates.items():
        row |= _columns(measure, estimate, "_hz")
    for column, measure in (("predicted", "predicted_change"), ("found", "sd_change")):
        _, low, high = estimates[measure]
        row[column] = _WORDS[int(low > 0) - int(high < 0)]
    if "unresolved" in (row["predicted"], row["found"]):
        return row | {"verdict": "undetermined"}
    return row | {"verdict": "predicted" if row["predicted"] == row["found"] else "not predicted"}


def _columns(name: str, estimate: Estimate, unit: str) -> dict[str, float]:
    parts = zip(("", "_low", "_high"), estimate, strict=True)
    return {f"{name}{part}{unit}": float(value) for part, value in parts}


def draw(summaries: Mapping[str, xr.Dataset], style: FigureStyle) -> Drawn:
    """Return each network's shares, beside the predicted and the simulated change of its SD."""
    table = build(summaries).sort_values("share_wiring")
    figure = new_figure(style, aspect=0.33, least_lines=18)
    left, right = figure.subplots(1, 2, sharey=True)
    numbers = {left: _shares(left, table), right: _changes(right, table)}
    left.set_yticks(range(len(table)), [plain(name.replace("_", ", ")) for name in table.network])
    left.invert_yaxis()
    legend_below(figure, ["Lines are 95% intervals over draws."])
    return figure, lettered(figure, numbers)


def _shares(ax: Axes, table: pd.DataFrame) -> pd.DataFrame:
    start, frames = np.zeros(len(table)), []
    for cause, (words, colour) in _SHARES.items():
        percent = 100 * table[f"share_{cause.removesuffix('_mv')}"].to_numpy()
        ax.barh(range(len(table)), percent, 0.6, start, color=colour, label=words)
        frames.append(series(words, network=table.network, share_percent=percent))
        start = start + percent
    ax.set(xlabel="Share of the variance of E rates (%)", xlim=(0, 100))
    return joined(frames)


def _changes(ax: Axes, table: pd.DataFrame) -> pd.DataFrame:
    frames = []
    for measure, words, colour, shift in (
        ("predicted_change", "predicted", VERMILION, -0.15),
        ("sd_change", "simulated", BLACK, 0.15),
    ):
        change, low, high = (
            100 * table[f"{measure}{part}_hz"] / table.sd_hz for part in ("", "_low", "_high")
        )
        places = np.arange(len(table)) + shift
        reach = [change - low, high - change]
        ax.errorbar(change, places, xerr=reach, fmt="o", color=colour, label=words)
        columns = {"change_percent": change, "low_percent": low, "high_percent": high}
        frames.append(series(words, network=table.network, **columns))
    ax.axvline(0, color=GREY, linewidth=0.5)
    ax.set_xlabel("Change of the SD with correlation (%)")
    return joined(frames)
