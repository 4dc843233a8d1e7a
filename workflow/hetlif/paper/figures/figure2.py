"""Figure 2 of Ly (2015): the extremes and range of the rates in the noisy rhythm."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from hetlif.paper.figures.regime_figure import draw_regime
from hetlif.study.style import FigureStyle


def draw(summaries: Mapping[str, xr.Dataset], style: FigureStyle) -> tuple[Figure, pd.DataFrame]:
    """Return the figure and its plotted numbers."""
    return draw_regime(summaries, style, "noisy_rhythm", split=False)
