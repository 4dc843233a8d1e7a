"""The paper's question, asked of other networks: does correlation widen or narrow the spread?

To first order a cell's rate is a q + b theta, with b < 0. Their covariance adds 2 a b cov(q, theta)
to the variance of rates, so correlation should narrow the spread where a > 0, and else widen it.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from hetlif.analysis.intervals import DRAW, Estimate, mean_over_draws
from hetlif.figures.legends import legend_below
from hetlif.figures.plotted import Drawn, lettered, series
from hetlif.figures.style import BLUE, GREY, VERMILION, new_figure
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.estimates import FAILED

_WORDS = {1: "widens", -1: "narrows", 0: "unresolved"}
_COLOURS = {"widens": VERMILION, "narrows": BLUE, "unresolved": GREY}


def slope_in_q(summary: xr.Dataset) -> xr.DataArray:
    """Return each draw's a in Hz, by least squares on q and the threshold, at the rho nearest 0."""
    middle = summary.sel(rho=0, method="nearest")
    slopes = []
    for _, draw in middle.groupby(DRAW):
        rate, q, threshold = (draw[x].values.ravel() for x in ("rate_e", "q", "threshold_e_mv"))
        slopes.append(np.linalg.lstsq(np.c_[q, threshold, np.ones(q.size)], rate)[0][0])
    return xr.DataArray(slopes, dims=DRAW)


def build(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return a row for each network, with 95% intervals over draws. Changes are paired by draw."""
    rows = []
    for name, summary in summaries.items():
        ends = _readable(summary).sortby("rho").isel(rho=[0, -1])
        estimates = {
            "slope_q": mean_over_draws(slope_in_q(summary)),
            "sd_change": mean_over_draws(ends.sd_corrected_e.diff("rho").squeeze("rho")),
            "mean_change": mean_over_draws(ends.mean_e.diff("rho").squeeze("rho")),
        }
        predicted, found = -_sign(estimates["slope_q"]), _sign(estimates["sd_change"])
        verdict = {1: "predicted", -1: "not predicted", 0: "undetermined"}[predicted * found]
        rows.append(
            {"network": name, "sd_first_hz": float(ends.sd_corrected_e.isel(rho=0).mean())}
            | {
                f"{measure}{part}_hz": float(value)
                for measure, estimate in estimates.items()
                for part, value in zip(("", "_low", "_high"), estimate, strict=True)
            }
            | {"by_slope": _WORDS[predicted], "found": _WORDS[found], "verdict": verdict}
        )
    return pd.DataFrame(rows)


def draw(summaries: Mapping[str, xr.Dataset], style: FigureStyle) -> Drawn:
    """Return a panel for each network, with its SD of E rates against the correlation."""
    figure, numbers = new_figure(style, aspect=0.55, least_lines=26), {}
    axes = figure.subplots(2, len(summaries) // 2).flat
    for ax, row in zip(axes, build(summaries).to_dict("records"), strict=True):
        summary = _readable(summaries[row["network"]]).sortby("rho")
        sd, low, high = mean_over_draws(summary.sd_corrected_e)
        look = {"color": _COLOURS[row["by_slope"]], "label": f"by its slope: {row['by_slope']}"}
        ax.errorbar(summary.rho, sd, [sd - low, high - sd], fmt="o-", **look)
        ax.set(title=f"{row['network']}, a = {row['slope_q_hz']:.1f} Hz", ylim=(0, None))
        ax.set(xlabel="Correlation of q and threshold", ylabel="SD of E rates (Hz)")
        numbers[ax] = series(row["network"], rho=summary.rho, sd_hz=sd, low_hz=low, high_hz=high)
    legend_below(figure, ["a is the slope of the rate in q. Bars: 95% intervals over draws."])
    return figure, lettered(figure, numbers)


def _readable(summary: xr.Dataset) -> xr.Dataset:
    return summary[["mean_e", "sd_corrected_e"]].where(~summary.state.isin(FAILED))


def _sign(estimate: Estimate) -> int:
    return int(estimate.low > 0) - int(estimate.high < 0)
