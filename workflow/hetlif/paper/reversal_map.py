"""Where correlating q and theta stops widening the spread of rates, and what predicts it."""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from hetlif.analysis.state import UNREADABLE
from hetlif.errors import InputError
from hetlif.figures.legends import legend_below
from hetlif.figures.plotted import Drawn, lettered, series
from hetlif.figures.style import BLACK, GREEN, GREY, MAGENTA, STATE_MARKS, new_figure
from hetlif.figures.sweep_axes import sweep_axis
from hetlif.figures.sweep_panels import tiles
from hetlif.paper.claims.chosen_points import Summaries
from hetlif.paper.spread_change import SPREADS, spread_change
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.coordinates import by_correlation, value_text

PREDICTORS = ("slope_q", "rhythm", "not_flat")
_TITLES = {"sd": "Noise-corrected SD of E rates", "range": "Range of E rates"}
_TREND = "Trend of the spread"
_BLANK = "#BBBBBB"
_EDGES: dict[str, dict[str, Any]] = {
    "not_flat": {"color": GREEN, "label": "spectrum no longer flat"},
    "rhythm": {"color": MAGENTA, "label": "rhythm begins"},
}
_STATE_LOOKS: dict[str, dict[str, Any]] = {
    "asynchronous": {"marker": "o", "color": BLACK},
    "fluctuating": {"marker": "o", "color": GREEN, "mfc": "white"},
    "rhythmic": {"marker": "D", "color": MAGENTA},
    "undetermined": {"marker": "+", "color": GREY},
}


def reversal(summary: xr.Dataset, statistic: str) -> xr.Dataset:
    """Return `spread_change` of the "sd" or the "range", and what is meant to predict it.

    `slope_q` and `state` are taken at the correlation nearest to 0, but a network that is silent
    or runs away at any correlation has that state, and NaN for all else. `sign_by_slope_q` says
    that the spread widens where a is negative. `sign_by_rhythm` says that it widens unless the
    state is rhythmic. `sign_by_not_flat` says that it widens only if the state is asynchronous:
    Ly (2015, Sec. 3.2) calls every spectrum that is not flat a rhythm.
    """
    if "slope_q" not in summary:
        raise InputError(
            f"sweep {summary.attrs['sweep']} lacks the quasi_static theory. Add it to its theories."
        )
    line, trend = by_correlation(summary), spread_change(summary, statistic)
    middle = line.isel(correlation=np.argmin(np.abs(line.correlation.values)), drop=True)
    state = middle.state.astype(object)
    for trouble in UNREADABLE:
        state = state.where((line.state != trouble).all("correlation"), trouble)
    usable = trend.sign.notnull()
    slope = middle.slope_q.where(usable)
    labelled = usable & (state != "undetermined")
    return trend.assign(
        sign_by_slope_q=-np.sign(slope),
        sign_by_rhythm=xr.where(state == "rhythmic", -1, 1).where(labelled),
        sign_by_not_flat=xr.where(state == "asynchronous", 1, -1).where(labelled),
        state=state,
        slope_q=slope,
    )


def build(summaries: Summaries) -> pd.DataFrame:
    """Return counts of networks, in a row for each statistic and predictor.

    A network is silent or runaway, unresolved, widens or narrows. `matches` counts those of the
    last two kinds, the `resolved`, that the predictor gets right. The `disputed` are the resolved
    networks on which it differs from a (for a, from either rival): only they tell them apart.
    """
    rows = []
    for statistic in SPREADS:
        trend = reversal(summaries["reversal"], statistic)
        resolved = abs(trend.sign) == 1
        against_a = {
            name: resolved & (trend[f"sign_by_{name}"] == -trend.sign_by_slope_q)
            for name in PREDICTORS
        }
        against_a["slope_q"] = against_a["rhythm"] | against_a["not_flat"]
        for predictor, disputed in against_a.items():
            right = trend[f"sign_by_{predictor}"] == trend.sign
            kinds = {
                "silent_or_runaway": trend.sign.isnull(),
                "unresolved": trend.sign == 0,
                "widens": trend.sign > 0,
                "narrows": trend.sign < 0,
                "resolved": resolved,
                "matches": resolved & right,
                "disputed": disputed,
                "disputed_matches": disputed & right,
            }
            counts = {kind: int(networks.sum()) for kind, networks in kinds.items()}
            rows.append({"statistic": statistic, "predictor": predictor} | counts)
    return pd.DataFrame(rows)


def draw(summaries: Summaries, style: FigureStyle) -> Drawn:
    """Return the figure, with a column for the SD and one for the range, and its numbers."""
    summary = summaries["reversal"]
    figure = new_figure(style, aspect=0.68, least_lines=32)
    axes = figure.subplots(2, 2, sharey="row")
    numbers = {}
    for (top, bottom), statistic in zip(axes.T, SPREADS, strict=True):
        numbers[top] = trend_map(top, summary, statistic)
        numbers[bottom] = trend_against_slope(bottom, summary, statistic)
        top.set_title(_TITLES[statistic])
    for ax in axes[:, 1]:
        ax.set_ylabel("")
    figure.colorbar(axes[0, 1].collections[0], ax=axes[0, 1], label=_TREND)
    low, *_, high = map(value_text, by_correlation(summary).correlation)
    notes = [
        f"Trend: the spread at a correlation of {high} less that at {low}, over their sum.",
        "It is positive where correlating q and θ widens the spread of rates.",
        "C and D: the axis of a is logarithmic beyond 1 Hz.",
    ]
    legend_below(figure, [note.replace(" -", " \N{MINUS SIGN}") for note in notes])
    return figure, lettered(figure, numbers)


def trend_map(ax: Axes, summary: xr.Dataset, statistic: str = "sd") -> pd.DataFrame:
    """Draw the trend of the "sd" or the "range" over gamma_ee and sigma_e, a tile for each network.

    One line is where a is zero, interpolated between tiles. The others run along the edge of the
    asynchronous tiles, and of the rhythmic ones. For a colour bar,
    pass `ax.collections[0]` to `colorbar`.
    """
    trend = _plane(summary, statistic)
    across, up = sweep_axis(summary, "gamma_ee"), sweep_axis(summary, "sigma_e")
    tiles(ax, across, up, trend.contrast.values, cmap="RdBu_r", vmin=-1, vmax=1)
    ax.set_facecolor(_BLANK)
    ax.set_xlim(left=max(0, across.edges[0]))  # no coupling is negative
    if not across.is_logarithmic:
        ax.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))

    width = 1.5 * mpl.rcParams["lines.linewidth"]
    if min(trend.sign.shape) > 1 and trend.slope_q.min() < 0 < trend.slope_q.max():
        places = across.positions, up.positions
        ax.contour(*places, trend.slope_q.values, levels=[0], colors=BLACK, linewidths=width)
        ax.plot([], [], color=BLACK, linewidth=width, label="slope a = 0")
    for predictor, look in _EDGES.items():
        if edge := _borders(trend[f"sign_by_{predictor}"].values, across.edges, up.edges):
            # A white rim keeps green on red clear to those who cannot tell the two apart.
            rim = [withStroke(linewidth=1.8 * width, foreground="white")]
            ax.plot(*np.concatenate(edge).T, linewidth=width, path_effects=rim, **look)

    marks = [(trend.state == state, STATE_MARKS[state]) for state in UNREADABLE]
    unresolved = {"label": "unresolved", "linestyle": "none", "marker": "s", "c": GREY, "mfc": "w"}
    for where, look in [*marks, (trend.sign == 0, unresolved)]:
        if where.any():
            rows, columns = np.nonzero(where.values)
            ax.plot(across.positions[columns], up.positions[rows], **look)

    return _numbers(trend, statistic)


def trend_against_slope(ax: Axes, summary: xr.Dataset, statistic: str = "sd") -> pd.DataFrame:
    """Draw each network's trend against a. Theory puts them at the upper left and lower right.

    The axis is linear within 1 Hz of zero and logarithmic beyond, as a grows fast near runaway.
    """
    trend = _plane(summary, statistic)
    ax.set_xscale("symlog", linthresh=1)
    ax.xaxis.set_major_formatter("{x:g}")
    for line in (ax.axhline, ax.axvline):
        line(0, color=GREY, linewidth=ax.spines["left"].get_linewidth(), zorder=1)
    for state, look in _STATE_LOOKS.items():
        if (where := trend.state.values == state).any():
            points = (trend.slope_q.values[where], trend.contrast.values[where])
            ax.plot(*points, linestyle="none", label=state, **look)
    ax.set(xlabel="Slope of the rate in q, a (Hz)", ylabel=_TREND, ylim=(-1.05, 1.05))
    return _numbers(trend, statistic).dropna(subset="trend")


def _plane(summary: xr.Dataset, statistic: str) -> xr.Dataset:
    order = ["sigma_e", "gamma_ee"]
    return reversal(summary, statistic).sortby(order).transpose(*order)


def _borders(signs: np.ndarray, x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
    """Return the sides between tiles of opposite sign, each as two corners and a gap.

    `x` and `y` are the edges of the tiles.
    """
    gap, sides = (np.nan, np.nan), []
    for row, column in np.argwhere(signs[:, :-1] * signs[:, 1:] < 0):
        sides.append(np.array([(x[column + 1], y[row]), (x[column + 1], y[row + 1]), gap]))
    for row, column in np.argwhere(signs[:-1] * signs[1:] < 0):
        sides.append(np.array([(x[column], y[row + 1]), (x[column + 1], y[row + 1]), gap]))
    return sides


def _numbers(trend: xr.Dataset, statistic: str) -> pd.DataFrame:
    return series(
        statistic,
        gamma_ee=trend.gamma_ee.values,
        sigma_e=trend.sigma_e.values[:, None],
        state=trend.state.values,
        slope_q_hz=trend.slope_q.values,
        trend=trend.contrast.values,
        change_hz=trend.change.values,
        change_se_hz=trend.change_se.values,
        resolved_sign=trend.sign.values,
    )
