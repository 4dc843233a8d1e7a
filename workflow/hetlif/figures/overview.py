"""The default figure of any sweep: one point, curves, a map, or rows of maps."""

from collections.abc import Mapping
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, StrMethodFormatter

from hetlif.figures import sweep_panels as panels
from hetlif.figures.activity_panels import rate_histogram, spectra
from hetlif.figures.legends import heading, legend_below, row_title, wrapped
from hetlif.figures.plotted import joined
from hetlif.figures.style import THEORY_NAMES, letter, new_figure
from hetlif.figures.sweep_axes import chosen_points, named_key
from hetlif.study.style import FigureStyle
from hetlif.sweep.coordinates import point_text, state_text, theories
from hetlif.sweep.grid import dimensions

MOST_ROWS = 12
# Past the second ratio the lowest value is as good as 0, which only a linear scale can show.
LOGARITHMIC_RATIOS = (20, 1000)

Drawn = tuple[Figure, pd.DataFrame]


class _Row(NamedTuple):
    plane: xr.Dataset
    theory: str | None
    title: str


def draw(summaries: Mapping[str, xr.Dataset], style: FigureStyle) -> Drawn:
    """Return the one sweep's figure and its plotted numbers.

    A dimension with a single value counts as fixed. Past two dimensions, the two longest make the
    maps, and each combination of the others has a row for each source, up to MOST_ROWS rows.
    """
    ((name, summary),) = summaries.items()
    summary = summary.squeeze([key for key in dimensions(summary) if summary.sizes[key] == 1])
    count = len(dimensions(summary))
    figure, numbers = (_point, _curves, _maps)[min(count, 2)](summary, style)
    facts = [name, point_text(summary), "" if count else state_text(summary)]
    heading(figure, ": ".join(filter(None, facts)))
    return figure, numbers


def _point(point: xr.Dataset, style: FigureStyle) -> Drawn:
    figure = new_figure(style, aspect=0.32, least_lines=14)
    axes = figure.subplots(1, 3)
    frames = [
        rate_histogram(axes[0], point, label="simulation"),
        panels.ranked_rates(axes[1], point),
        spectra(axes[2], point[["spectrum"]], label="simulation"),
    ]
    letter(axes)
    legend_below(figure)
    return figure, _lettered(frames)


def _curves(summary: xr.Dataset, style: FigureStyle) -> Drawn:
    figure = new_figure(style, aspect=0.62, least_lines=34)
    axes = figure.subplots(2, 2).ravel()
    shown = (["mean_e"], ["min_e", "max_e"], ["range_e"], ["sd_e"])
    frames = [
        panels.statistic_curves(ax, summary, *names) for ax, names in zip(axes, shown, strict=True)
    ]
    axes[1].set_ylabel("Min. and max. (Hz)")
    letter(axes)
    bars = ["Bars: ± 1 standard error."] if summary.mean_e_se.notnull().any() else []
    legend_below(figure, named_key(summary) + bars)
    return figure, _lettered(frames)


def _maps(summary: xr.Dataset, style: FigureStyle) -> Drawn:
    """Draw a row for each slice and source, and give each column one colour scale."""
    others = [key for key in dimensions(summary) if key in panels.by_length(summary)[:-2]]
    sources = [None, *theories(summary)]
    planes = chosen_points(summary, others, MOST_ROWS // len(sources))
    rows = [
        _Row(plane, theory, _source_text(plane, theory))
        for plane in planes.values()
        for theory in sources
    ]
    corrected = bool(summary.sd_corrected_e.notnull().all())
    names = ["mean_e", "range_e", "sd_corrected_e" if corrected else "sd_e"]

    figure = new_figure(style, aspect=0.1 + 0.22 * len(rows), least_lines=6 + 9 * len(rows))
    axes = figure.subplots(len(rows), len(names), squeeze=False)
    frames = []
    for column, name in zip(axes.T, names, strict=True):
        scale = _shared_scale(rows, name)
        for ax, row in zip(column, rows, strict=True):
            numbers = panels.statistic_map(ax, row.plane, name, row.theory, scale)
            fixed = {key: row.plane[key].item() for key in _slice_names(row.plane, others)}
            frames.append(joined([numbers], **fixed))
            ax.label_outer()
        bar = figure.colorbar(
            column[0].collections[0], ax=column, location="bottom", aspect=16, pad=0.1 / len(rows)
        )
        bar.set_label(wrapped(figure, panels.QUANTITIES[name], 0.3))
        if isinstance(scale, LogNorm):
            bar.formatter = StrMethodFormatter("{x:g}")
            bar.locator = LogLocator(subs=(1, 3), numticks=4)
        else:
            bar.locator = MaxNLocator(4, steps=[1, 2, 5, 10])
    for ax, row in zip(axes[:, 0], rows, strict=True):
        row_title(figure, ax, row.title)

    total = int(np.prod([summary.sizes[key] for key in others]))
    cut = [f"{len(planes)} of {total} slices; the sweep's table has all."]
    legend_below(figure, named_key(summary) + (cut if len(planes) < total else []))
    return figure, joined(frames)


def _shared_scale(rows: list[_Row], name: str) -> Normalize:
    values = np.array([panels.readable(row.plane, name, row.theory) for row in rows])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    if LOGARITHMIC_RATIOS[0] * low < high < LOGARITHMIC_RATIOS[1] * low:
        return LogNorm(low, high)
    return Normalize(low, high) if high > low else Normalize(0, high or 1)


def _slice_names(plane: xr.Dataset, others: list[str]) -> list[str]:
    varied = [key for key in plane.attrs["varied"].split() if not plane[key].ndim]
    return list(dict.fromkeys([*others, *varied]))


def _source_text(plane: xr.Dataset, theory: str | None) -> str:
    source = THEORY_NAMES[theory] if theory else "simulation"
    return ": ".join(filter(None, [source.capitalize(), point_text(plane)]))


def _lettered(frames: list[pd.DataFrame]) -> pd.DataFrame:
    pairs = zip(ascii_uppercase, frames, strict=False)
    return joined(joined([frame], panel=name) for name, frame in pairs)
