"""The panels of Ly (2015, Figs. 2 to 5). Each returns its plotted numbers.

Bands and bars are the SDs of the paper's Sec. 2.1, and the theory is that of its Sec. 2.6.
"""

from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from hetlif.figures.curves import Curves, in_shades
from hetlif.figures.plotted import joined
from hetlif.figures.style import BLACK, BLUE, VERMILION
from hetlif.figures.sweep_axes import sweep_axis
from hetlif.study.sweeps.coordinates import levels, sigmas

THEORY = "adiabatic"
RATE = "Min. and max. rate (Hz)"
RANGE = "Range of rates (Hz)"
_INDEX_LABELS = {
    "rhythm_index": "Range of $q x_1 / \\theta$",
    "asynchronous_index": "Range of $\\theta (1 + q x_0)$",
}
_PACKED: dict[str, Any] = {
    "ncols": 2,
    "fontsize": "small",
    "labelspacing": 0.1,
    "columnspacing": 0.6,
}
SIGMA_Q = "$\\sigma_q$"
SIGMA_THETA = "$\\sigma_\\theta$"


def extremes_against_sigma(
    ax: Axes, summary: xr.Dataset, heterogeneous: bool = True
) -> pd.DataFrame:
    """Draw the lowest and highest E rate against sigma_theta (panel A).

    They are solid at the sweep's largest sigma_q, and dashed at its smallest.
    """
    line = sweep_axis(summary, "sigma_q").sort(summary).isel(sigma_q=-1 if heterogeneous else 0)
    numbers = _extremes(_against_sigma(ax, line), linestyle="-" if heterogeneous else "--")
    return joined([numbers], sigma_q=line.sigma_q.item())


def range_against_sigma(ax: Axes, summary: xr.Dataset, theory: str | None = None) -> pd.DataFrame:
    """Draw the range against sigma_theta, darker as sigma_q grows (panel B).

    It is the simulated range, or else that of `theory`.
    """
    steps, frames, handles = sweep_axis(summary, "sigma_q").sort(summary), [], {}
    for line, shade in in_shades(steps, "sigma_q", "Blues" if theory else "Greys"):
        curves, sigma_q = _against_sigma(ax, line), line.sigma_q.item()
        handles[f"{sigma_q:.2g}"] = curves.line(
            "range_e", "theory" if theory else "simulation", theory, color=shade
        )
        frames.append(joined([curves.finish(RANGE)], sigma_q=sigma_q))
    look = {"handlelength": 1, "borderaxespad": 0.1} | (_PACKED if len(handles) > 4 else {})
    ax.legend([*handles.values()][::-1], [*handles][::-1], title=SIGMA_Q, loc="upper left", **look)
    return joined(frames)


def extremes_against_correlation(ax: Axes, summary: xr.Dataset) -> pd.DataFrame:
    """Draw the lowest and highest E rate at the most heterogeneous level (panel C)."""
    level = levels(summary)[0]
    return with_sigmas(level, _extremes(_against_correlation(ax, level)))


def range_against_correlation(ax: Axes, summary: xr.Dataset) -> pd.DataFrame:
    """Draw the simulated and the predicted range at the most heterogeneous level (panel D)."""
    level = levels(summary)[0]
    curves = _against_correlation(ax, level)
    curves.line("range_e", "theory", THEORY, color=BLUE)
    curves.dots("range_e", "simulation", "sd")
    return with_sigmas(level, curves.finish(RANGE))


def range_at_two_levels(ax: Axes, summary: xr.Dataset, index: str | None = None) -> pd.DataFrame:
    """Draw the highest level of heterogeneity on `ax`, and the lowest on a twin axis (Fig. 5).

    It is the simulated range, or else that of `index`: "rhythm_index" or "asynchronous_index".
    """
    high, *_, low = levels(summary, least=2)
    twin = ax.twinx()
    twin.spines["right"].set(visible=True, color=VERMILION)
    twin.tick_params(axis="y", colors=VERMILION)
    frames = []
    for side, level, colour, marker in ((ax, high, BLACK, "o"), (twin, low, VERMILION, "s")):
        curves = _against_correlation(side, level)
        if index:
            curves.line(f"{index}_range", level_text(level), color=colour)
        else:
            curves.dots("range_e", level_text(level), "sd", color=colour, marker=marker)
        numbers = curves.finish(_INDEX_LABELS[index] if index else RANGE)
        frames.append(with_sigmas(level, numbers.assign(series=index or "simulation")))
    # The two levels have nearly one shape, and would hide each other if both filled the panel.
    twin.set(ylim=(0, 1.4 * twin.get_ylim()[1]), ylabel="")
    return joined(frames)


def _extremes(curves: Curves, **look: Any) -> pd.DataFrame:
    for name in ("min_e", "max_e"):
        curves.band(name, "simulation", f"{name}_sd", **look)
        curves.line(name, "theory", THEORY, color=BLUE, **look)
    return curves.finish(RATE)


def _against_sigma(ax: Axes, line: xr.Dataset) -> Curves:
    curves = Curves(ax, line, "sigma_theta")
    ax.set_xlabel(SIGMA_THETA)
    return curves


def _against_correlation(ax: Axes, line: xr.Dataset) -> Curves:
    curves = Curves(ax, line, "correlation")
    ax.set_xlabel("Correlation of q and θ")
    if curves.axis.joinable.all():
        ax.set_xlim(-1.05, 1.05)
    return curves


def with_sigmas(level: xr.Dataset, *frames: pd.DataFrame) -> pd.DataFrame:
    """Stack plotted numbers, and put the level's sigmas first."""
    sigma_q, sigma_theta = sigmas(level)
    return joined(frames, sigma_q=sigma_q, sigma_theta=sigma_theta)


def level_text(level: xr.Dataset) -> str:
    """Return a level as a label."""
    q, theta = sigmas(level)
    if q == theta:
        return f"{SIGMA_Q} = {SIGMA_THETA} = {q:.2g}"
    return f"{SIGMA_Q} = {q:.2g}, {SIGMA_THETA} = {theta:.2g}"
