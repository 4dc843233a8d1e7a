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

from hetlif.analysis.trains import LONG_WINDOWS_S
from hetlif.figures.fit import ranked, short, what_is_shown
from hetlif.figures.legends import heading, legend_below
from hetlif.figures.plotted import Drawn, Panel, in_rows, joined, series
from hetlif.figures.style import BLACK, BLUE, GREEN, GREY, MAGENTA, ORANGE, SKY, VERMILION
from hetlif.fits.compared_statistics import FANO_NAMES
from hetlif.study.figure_settings import FigureStyle

_COLOURS = GREY, ORANGE, BLUE, GREEN, VERMILION, MAGENTA, SKY
_BINS, _LEAST_IN_A_BIN = 10, 10


def draw(answers: Mapping[str, xr.Dataset], style: FigureStyle) -> Drawn:
    """Return a row for each condition, under the answer."""
    (answer,) = answers.values()
    kinds = [_rates]
    if answer["compared_isi_cv"].notnull().any():
        kinds.append(_cvs)
    if len(_fano_factors(answer.isel(condition=0))) > 1:
        kinds.append(_fanos)
    panels: list[Panel] = [
        partial(panel, answer.sel(condition=name))
        for name in answer["condition"].values
        for panel in kinds
    ]
    figure, numbers = in_rows(style, panels, [], across=(1, 3), columns=len(kinds))
    verdict = answer.attrs.get("verdict") or answer.attrs["answer"]
    heading(figure, verdict, is_warning=bool(answer["probability"].isnull().all()))
    lines = (
        f"Each rival's line is the median of its {answer.sizes['simulation']} nearest simulations."
    )
    if _fanos in kinds:
        lines += " Its bars hold 95% of its simulations' Fano factors."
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
        simulated = one["rates_model_rate" if "rates_model_rate" in one else "model_rate"]
        curves[name] = rates_hz = np.median(ranked(simulated.values), axis=0)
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


def _fano_factors(answer: xr.Dataset) -> dict[float, str]:
    """Return the statistic of each window, in s, in which one condition has a Fano factor."""
    windows_s = {"fano": answer.attrs["count_window_ms"] / 1000} | LONG_WINDOWS_S
    known = answer["statistic"].values[answer["statistic_recorded"].notnull().values]
    where = f" in {answer['condition'].item()!r}"
    names = {windows_s[key]: name + where for key, name in FANO_NAMES.items()}
    return {window_s: names[window_s] for window_s in sorted(names) if names[window_s] in known}


def _fanos(answer: xr.Dataset, ax: Axes) -> pd.DataFrame:
    names, condition = _fano_factors(answer), answer["condition"].item()
    own, windows_s = answer.sel(statistic=list(names.values())), np.array(list(names))
    recorded = own["statistic_recorded"].values
    ax.plot(windows_s, recorded, ".-", color=BLACK, zorder=3)
    where = {"condition": condition, "window_s": windows_s}
    curves = [series("recorded", **where, fano=recorded)]
    aside = np.geomspace(0.7, 1 / 0.7, answer.sizes["rival"])
    for factor, (name, one, look) in zip(aside, _rivals(own), strict=True):
        low, high = one["statistic_low"].values, one["statistic_high"].values
        ax.vlines(factor * windows_s, low, high, **look)
        curves.append(series(name, **where, fano_low=low, fano_high=high))
    ax.set(xscale="log", xlabel=f"counting window in {short(condition)} (s)")
    ax.set(yscale="log", ylabel="Fano factor")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())
    return joined(curves)
