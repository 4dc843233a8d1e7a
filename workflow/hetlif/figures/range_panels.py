"""The panels of Ly (2015, Figs. 2 to 5). Each returns its plotted numbers.

Bands and bars are the SDs of the paper's Sec. 2.1, and the theory is that of its Sec. 2.6.
"""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from hetlif.figures.curves import Curves
from hetlif.figures.plotted import joined
from hetlif.figures.style import BLACK, BLUE, VERMILION
from hetlif.figures.sweep_axes import sweep_axis
from hetlif.study.sweeps.coordinates import levels, sigmas
from hetlif.theory.declared import THEORIES

THEORY = "adiabatic"
RANGE = "Range of E rates (Hz)"
_INDEX_LABELS = {
    "rhythm_index": "Range of $q x_1 / \\theta$",
    "asynchronous_index": "Range of $\\theta (1 + q x_0)$",
}
SIGMA_Q = "$\\sigma_q$"
SIGMA_THETA = "$\\sigma_\\theta$"
# The end of viridis is too pale for a line on white.
_OF_SIGMA_Q = ListedColormap(colormaps["viridis"](np.linspace(0.85, 0, 256)))


def extremes_against_sigma(
    ax: Axes, summary: xr.Dataset, heterogeneous: bool = True
) -> pd.DataFrame:
    """Draw the lowest and highest E rate against sigma_theta (panel A).

    They are those at the sweep's largest sigma_q, or else at its smallest.
    """
    line = sweep_axis(summary, "sigma_q").sort(summary).isel(sigma_q=-1 if heterogeneous else 0)
    return joined([_extremes(_against_sigma(ax, line))], sigma_q=line.sigma_q.item())


def sigma_q_scale(summary: xr.Dataset) -> ScalarMappable:
    """Return the colours that stand for a sweep's values of sigma_q, as a colour bar takes them."""
    values = sweep_axis(summary, "sigma_q").values
    return ScalarMappable(Normalize(values.min(), values.max()), _OF_SIGMA_Q)


def range_against_sigma(ax: Axes, summary: xr.Dataset, theory: str | None = None) -> pd.DataFrame:
    """Draw the range against sigma_theta, in the colours of `sigma_q_scale` (panel B).

    It is the simulated range, or else that of `theory`.
    """
    scale, frames = sigma_q_scale(summary), []
    label = THEORIES[theory].label if theory else "simulation"
    for sigma_q in sweep_axis(summary, "sigma_q").values:
        curves = _against_sigma(ax, summary.sel(sigma_q=sigma_q))
        curves.line("range_e", label, theory, color=scale.to_rgba(sigma_q))
        frames.append(joined([curves.finish(RANGE)], sigma_q=sigma_q))
    return joined(frames)


def extremes_against_correlation(ax: Axes, summary: xr.Dataset) -> pd.DataFrame:
    """Draw the lowest and highest E rate at the most heterogeneous level (panel C)."""
    level = levels(summary)[0]
    return with_sigmas(level, _extremes(_against_correlation(ax, level)))


def range_against_correlation(ax: Axes, summary: xr.Dataset) -> pd.DataFrame:
    """Draw the simulated and the predicted range at the most heterogeneous level (panel D)."""
    level = levels(summary)[0]
    curves = _against_correlation(ax, level)
    curves.line("range_e", THEORIES[THEORY].label, THEORY, color=BLUE)
    curves.dots("range_e", "simulation", "sd")
    return with_sigmas(level, curves.finish(RANGE))


def range_at_two_levels(ax: Axes, summary: xr.Dataset, index: str | None = None) -> pd.DataFrame:
    """Draw the highest level of heterogeneity and the lowest (Fig. 5).

    It is the simulated range, or else that of `index`: "rhythm_index" or "asynchronous_index".
    """
    high, *_, low = levels(summary, least=2)
    frames = []
    for level, colour, marker in ((high, BLACK, "o"), (low, VERMILION, "s")):
        curves = _against_correlation(ax, level)
        if index:
            curves.line(f"{index}_range", level_text(level), color=colour)
        else:
            look = {"color": colour, "marker": marker}
            curves.dots("range_e", level_text(level), "sd", joined=True, **look)
        numbers = curves.finish(_INDEX_LABELS[index] if index else RANGE)
        frames.append(with_sigmas(level, numbers.assign(series=index or "simulation")))
    return joined(frames)


def _extremes(curves: Curves) -> pd.DataFrame:
    for name, dashes in (("min_e", "--"), ("max_e", "-")):
        curves.band(name, "simulation", f"{name}_sd", linestyle=dashes)
        curves.line(name, THEORIES[THEORY].label, THEORY, color=BLUE, linestyle=dashes)
    return curves.finish("E rate (Hz)")


def _against_sigma(ax: Axes, line: xr.Dataset) -> Curves:
    curves = Curves(ax, line, "sigma_theta")
    ax.locator_params(axis="y", steps=[1, 2, 5, 10])
    ax.set_xlabel(SIGMA_THETA)
    return curves


def _against_correlation(ax: Axes, line: xr.Dataset) -> Curves:
    curves = Curves(ax, line, "correlation")
    ax.locator_params(axis="y", steps=[1, 2, 5, 10])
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
