"""How the rates, and their trends with correlation, depend on the time step and the method."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from hetlif.analysis.intervals import DRAW, mean_over_draws
from hetlif.figures.curves import Curves, in_shades
from hetlif.figures.legends import legend_below
from hetlif.figures.measure_labels import label_of_measure
from hetlif.figures.plotted import Drawn, joined
from hetlif.figures.style import GREY, new_figure
from hetlif.paper.claims.chosen_points import Summaries
from hetlif.paper.claims.trend import end_to_end
from hetlif.paper.claims.verdict import between
from hetlif.paper.figures import regime_columns
from hetlif.paper.spread_change import SPREADS, spread_change
from hetlif.presets.parameters import REGIMES
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.coordinates import by_correlation, value_text

_BY_SIGN = {1: "widens", -1: "narrows", 0: "unresolved"}
_BY_CHECK = {True: "widens", False: "narrows", None: "unresolved"}


def rate_shift(summary: xr.Dataset, name: str = "mean_e") -> xr.Dataset:
    """Return a statistic's `percent` shift from the largest step, and its `percent_se`.

    Runs at different steps are taken as independent. The largest step has no shift and no error.
    """
    largest = int(np.argmax(summary.dt_ms.values))
    value, error = (summary[key].astype(float) for key in (name, f"{name}_se"))
    base, base_se = (values.isel(dt_ms=largest, drop=True) for values in (value, error))
    base = base.where(base > 0)
    ratio = value / base
    ratio_se = np.sqrt(error**2 + (ratio * base_se) ** 2) / base
    shift, shift_se = 100 * (ratio - 1), 100 * ratio_se * (summary.dt_ms < summary.dt_ms.max())
    shifts = {"percent": shift, "percent_se": shift_se}
    return xr.Dataset({key: x.drop_attrs().assign_attrs(units="%") for key, x in shifts.items()})


def build(summaries: Summaries) -> pd.DataFrame:
    """Return a row for each regime and step, the largest step first.

    Rates, their shifts from the largest step and the shifts' errors are means over the
    correlations. A change is from the lowest correlation to the highest. A trend survives if it is
    resolved at this step and at the largest, with one sign.
    """
    frames = [_rows(summaries[f"{regime}_convergence"], regime) for regime in REGIMES]
    return pd.concat(frames, ignore_index=True)


def _rows(summary: xr.Dataset, regime: str) -> pd.DataFrame:
    summary = summary.sortby("dt_ms", ascending=False)
    rows = pd.DataFrame({"regime": regime, "dt_ms": summary.dt_ms.values})
    for kind in "ei":
        shift = rate_shift(summary, f"mean_{kind}").mean("correlation", skipna=False).round(2)
        rows[f"mean_{kind}_hz"] = summary[f"mean_{kind}"].mean("correlation").values
        rows[f"{kind}_shift_percent"] = shift.percent.values
        rows[f"{kind}_shift_se_percent"] = shift.percent_se.values
    for statistic in SPREADS:
        trend = spread_change(summary, statistic).round(3)
        signs = trend.sign.values
        agreement = signs * signs[0]
        rows[f"{statistic}_change_hz"] = trend.change.values
        rows[f"{statistic}_change_se_hz"] = trend.change_se.values
        rows[f"{statistic}_trend"] = [_BY_SIGN.get(sign, "silent or runaway") for sign in signs]
        survives = np.select([agreement > 0, agreement < 0], ["yes", "no"], "unresolved")
        rows[f"{statistic}_trend_survives"] = ["", *survives[1:]]
    return rows


def methods(summaries: Summaries) -> pd.DataFrame:
    """Return the trends with correlation over draws, in a row for each regime and method.

    Rates are means over draws and correlations. A change is from the lowest correlation to the
    highest, and `_low_hz` and `_high_hz` bound its 95% interval over draws.
    """
    rows = []
    for regime in REGIMES:
        summary = by_correlation(summaries[f"{regime}_method"], least=2)
        for method in summary.integrator.values:
            line = summary.sel(integrator=method)
            row: dict[str, Any] = {"regime": regime, "method": method, "draws": line.sizes[DRAW]}
            row |= {f"mean_{kind}_hz": float(line[f"mean_{kind}"].mean()) for kind in "ei"}
            for statistic in SPREADS:
                spreads_hz = line[SPREADS[statistic]]
                change = mean_over_draws(end_to_end(spreads_hz, "correlation"))
                for suffix, value in zip(("", "_low", "_high"), change, strict=True):
                    row[f"{statistic}_change{suffix}_hz"] = float(value)
                row[f"{statistic}_trend"] = _BY_CHECK[between(change, least=0)]
            rows.append(row)
    return pd.DataFrame(rows).round(2)


def draw(summaries: Summaries, style: FigureStyle) -> Drawn:
    """Return the figure, with a column for each regime, and its plotted numbers."""
    figure = new_figure(style, aspect=0.8, least_lines=42)
    numbers = regime_columns(figure, summaries, _column)
    note = "A to C: shifts are from the rate at the largest step. Bars: standard errors."
    legend_below(figure, [note])
    return figure, numbers


def _column(summaries: Summaries, axes: Sequence[Axes], regime: str) -> list[pd.DataFrame]:
    summary = summaries[f"{regime}_convergence"]
    return [
        shift_against_step(axes[0], summary),
        spread_at_each_step(axes[1], summary, "range"),
        spread_at_each_step(axes[2], summary, "sd"),
    ]


def shift_against_step(ax: Axes, summary: xr.Dataset) -> pd.DataFrame:
    """Draw how far the mean E rate is from that at the largest step, for each correlation."""
    shifts = summary.merge(rate_shift(summary), compat="override").sortby("correlation")
    frames = []
    for line, shade in in_shades(shifts, "correlation", "Oranges"):
        curves = Curves(ax, line, "dt_ms")
        name = f"correlation {value_text(line.correlation)}".replace("-", "\N{MINUS SIGN}")
        curves.dots("percent", name, "se", joined=True, color=shade, marker="s")
        frames.append(joined(curves.frames, correlation=line.correlation.item()))
    ax.axhline(0, color=GREY, linewidth=ax.spines["left"].get_linewidth(), zorder=1)
    ax.set(xlabel="Time step (ms)", ylabel="Shift of mean E rate (%)")
    return joined(frames)


def spread_at_each_step(ax: Axes, summary: xr.Dataset, statistic: str) -> pd.DataFrame:
    """Draw the "range" or the "sd" of E rates against correlation, darker as the step shrinks."""
    name, frames = SPREADS[statistic], []
    for line, shade in in_shades(summary.sortby("dt_ms", ascending=False), "dt_ms", "YlGnBu"):
        curves = Curves(ax, line, "correlation")
        curves.dots(name, f"step {value_text(line.dt_ms)} ms", "se", joined=True, color=shade)
        frames.append(
            joined([curves.finish(label_of_measure(line, name))], dt_ms=line.dt_ms.item())
        )
    ax.set_xlabel("Correlation of q and θ")
    return joined(frames)
