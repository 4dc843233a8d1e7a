"""Panels that map a measure over two dimensions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import LogLocator, MaxNLocator, StrMethodFormatter

from hetlif.figures.curves import readable
from hetlif.figures.measure_labels import label_of_measure
from hetlif.figures.sweep_panels import state_map, statistic_map

# Past the second ratio the lowest value is as good as 0, which only a linear scale can show.
LOGARITHMIC_RATIOS = (20, 1000)


def map_with_bar(
    ax: Axes, plane: xr.Dataset, name: str, theory: str | None, scale: Normalize
) -> pd.DataFrame:
    """Draw a map, with its colour bar below it."""
    numbers = statistic_map(ax, plane, name, theory, scale)
    _label_first_column(ax)
    label = label_of_measure(plane, name)
    bar = ax.figure.colorbar(ax.collections[0], ax=ax, location="bottom", label=label, pad=0.02)
    if isinstance(scale, LogNorm):
        bar.formatter = StrMethodFormatter("{x:g}")
        bar.locator = LogLocator(subs=(1, 3), numticks=3)
        bar.ax.minorticks_off()
    else:
        bar.locator = MaxNLocator(3, steps=[1, 2, 5, 10])
    return numbers


def map_of_states(ax: Axes, plane: xr.Dataset, name: str) -> pd.DataFrame:
    """Draw a map of states, whose colours the figure's legend explains."""
    numbers = state_map(ax, plane, name)
    _label_first_column(ax)
    return numbers


def _label_first_column(ax: Axes) -> None:
    if (place := ax.get_subplotspec()) and not place.is_first_col():
        ax.set_ylabel("")
        ax.tick_params(labelleft=False)


def shared_scale(maps: Sequence[tuple[xr.Dataset, str | None]], name: str) -> Normalize:
    """Return one colour scale for a measure in these planes, simulated or by a theory."""
    values = np.array([readable(plane, name, theory) for plane, theory in maps])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    if LOGARITHMIC_RATIOS[0] * low < high < LOGARITHMIC_RATIOS[1] * low:
        return LogNorm(low, high)
    return Normalize(low, high) if high > low else Normalize(min(0, low), max(0, high) or 1)
