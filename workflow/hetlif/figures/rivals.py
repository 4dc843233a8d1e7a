"""An explanation's figure: the recorded cells against each rival's."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from hetlif.figures.fit import ranked, short, what_is_shown
from hetlif.figures.legends import heading, legend_below
from hetlif.figures.plotted import Drawn, Panel, in_rows, joined, series
from hetlif.figures.style import BLACK, BLUE, GREEN, GREY, MAGENTA, ORANGE, SKY, VERMILION
from hetlif.study.figure_settings import FigureStyle

_COLOURS = GREY, ORANGE, BLUE, GREEN, VERMILION, MAGENTA, SKY
_BINS, _LEAST_IN_A_BIN = 10, 10


def draw(answers: Mapping[str, xr.Dataset], style: FigureStyle) -> Drawn:
    """Return a row for each condition, under the answer."""
    (answer,) = answers.values()
    has_cvs = bool(answer["compared_isi_cv"].notnull().any())
    panels: list[Panel] = [
        partial(panel, answer.sel(condition=name))
        for name in answer["condition"].values
        for panel in (_rates, _cvs)[: 1 + has_cvs]
    ]
    figure, numbers = in_rows(style, panels, [], across=(1, 2), columns=1 + has_cvs)
    heading(figure, answer.attrs["answer"], is_warning=bool(answer["ruled_out"].all()))
    lines = (
        f"Each rival's line is the median of its {answer.sizes['simulation']} nearest simulations."
    )
    legend_below(figure, [f"{what_is_shown(answer)} {lines}"])
    return figure, numbers


def _rivals(answer: xr.Dataset) -> Iterator[tuple[str, xr.Dataset, dict[str, Any]]]:
    for name, colour in zip(answer["rival"].values.tolist(), cycle(_COLOURS)):
        is_out = bool((one := answer.sel(rival=name))["ruled_out"])
        look = {"linestyle": "--", "linewidth": 1} if is_out else {"linewidth": 2}
        yield (
            name,
            one,
            look | {"color": colour, "label": short(name) + (" (ruled out)" if is_out else "")},
        )


def _rate_axis(answer: xr.Dataset, ax: Axes) -> None:
    ax.set(xscale="log", xlabel=f"rate in {short(answer['condition'].item())} (Hz)")
    decades = np.log10(ax.get_xlim()[1] / ax.get_xlim()[0])
    ticks = LogLocator(subs=(1,) if decades > 2.5 else (1, 2, 5))
    ax.xaxis.set_major_locator(ticks if decades > 0.8 else MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())


def _rates(answer: xr.Dataset, ax: Axes) -> pd.DataFrame:
    recorded = np.sort(answer["compared_rate"].values)
    shares, curves = np.arange(1, recorded.size + 1) / recorded.size, {"recorded": recorded}
    # A silent cell has no place on a log axis, so a curve starts at the share that are silent.
    ax.plot(
        np.where(recorded, recorded, np.nan), shares, ".", color=BLACK, label="recorded", zorder=3
    )
    for name, one, look in _rivals(answer):
        curves[name] = rates_hz = np.median(ranked(one["model_rate"].values), axis=0)
        ax.plot(np.where(rates_hz, rates_hz, np.nan), shares, **look)
    ax.set(ylabel="cumulative share of cells", ylim=(0, 1.02))
    _rate_axis(answer, ax)
    where = {"condition": answer["condition"].item(), "share": shares}
    return joined(series(name, **where, rate_hz=x) for name, x in curves.items())


def _cvs(answer: xr.Dataset, ax: Axes) -> pd.DataFrame:
    known = answer["compared_isi_cv"].notnull().values
    curves = {"recorded": [answer[f"compared_{x}"].values[known] for x in ("rate", "isi_cv")]}
    ax.plot(*curves["recorded"], ".", color=BLACK)
    for name, one, look in _rivals(answer):
        cells = one[["model_rate", "model_isi_cv"]].to_dataframe().dropna()
        if len(cells) >= _BINS * _LEAST_IN_A_BIN:
            bins = pd.qcut(cells["model_rate"], _BINS, labels=False, duplicates="drop")
            curves[name] = list(
                cells.groupby(bins)[["model_rate", "model_isi_cv"]].median().values.T
            )
            ax.plot(*curves[name], **look)
    ax.set(ylabel="ISI CV")
    _rate_axis(answer, ax)
    where = {"condition": answer["condition"].item()}
    return joined(series(name, **where, rate_hz=x, isi_cv=y) for name, (x, y) in curves.items())
