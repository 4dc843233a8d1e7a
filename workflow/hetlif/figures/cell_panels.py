"""Panels with a dot for each cell of one point. Each returns its plotted numbers."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from hetlif.figures.measure_labels import input_unit
from hetlif.figures.plotted import joined, series
from hetlif.figures.style import BLACK, capitalized, plain
from hetlif.networks.blueprint import Population, suffix_of
from hetlif.storage.blueprints import layout
from hetlif.study.sweeps.cell_summary import quantities
from hetlif.study.sweeps.coordinates import predicted_cells, theories
from hetlif.theory.declared import THEORIES

PER_CELL = {
    "isi_cv": "ISI CV",
    "fano": "Fano factor",
    "gain": "Gain (Hz per {input})",
    "phase": "Phase (rad)",
}
# Past this many, dots are drawn as an image, or else a PDF would take minutes to open.
MOST_VECTOR_DOTS = 5000


def ranked_rates(ax: Axes, point: xr.Dataset, population: str | None = None) -> pd.DataFrame:
    """Draw a population's rates in rising order, and each theory's rates for the same cells.

    By default it is the first population.
    """
    own = layout(point).population(population) if population else layout(point).populations[0]
    point = point.dropna(own.dimension, subset=[f"rate_{own.name}"]).sortby(f"rate_{own.name}")
    ax.set_xlabel(f"{plain(own.label)} cell, by rate")
    return _rates(ax, point, own, "rank", np.arange(point.sizes[own.dimension]))


def rates_against(ax: Axes, point: xr.Dataset, quantity: str) -> pd.DataFrame:
    """Draw each cell's simulated and predicted rates against a quantity, such as "theta"."""
    own, stem = quantities(point)[quantity]
    point = point.dropna(own.dimension, subset=[f"rate_{own.name}"])
    words = own.quantity(stem).axis_label()
    ax.set_xlabel(f"{plain(own.label)} {words}" if suffix_of(own.name) else capitalized(words))
    return _rates(ax, point, own, quantity, point[quantity].values)


def against_rate(ax: Axes, point: xr.Dataset, stem: str, population: str) -> pd.DataFrame:
    """Draw a measure of each cell, one of PER_CELL, against the cell's rate."""
    own = layout(point).population(population)
    name, rates_hz = f"{stem}_{population}", point[f"rate_{population}"]
    _dots(ax, rates_hz.values, point[name].values, BLACK, "simulation")
    ax.set_xlabel(f"{plain(own.label)} rate (Hz)")
    ax.set_ylabel(PER_CELL[stem].format(input=input_unit(point, own)))
    columns = {own.dimension: point[own.dimension], name: point[name]}
    return series(_series("simulation", own), **columns, rate_hz=rates_hz)


def _rates(
    ax: Axes, point: xr.Dataset, population: Population, x_name: str, x: np.ndarray
) -> pd.DataFrame:
    simulated, cells = point[f"rate_{population.name}"], population.dimension
    predicted = point.get(predicted_cells(population.name))
    sources = {
        THEORIES[name].label: (predicted.sel(theory=name), THEORIES[name].colour)
        for name in theories(point)
        if predicted is not None
    } | {"simulation": (simulated, BLACK)}
    frames = []
    for label, (rates_hz, colour) in sources.items():
        if rates_hz.notnull().any():
            _dots(ax, x, rates_hz.values, colour, label)
            columns = {x_name: x, cells: point[cells], "rate_hz": rates_hz}
            frames.append(series(_series(label, population), **columns))
    ax.set(ylabel=f"{plain(population.label)} rate (Hz)", ylim=(0, None if simulated.any() else 1))
    return joined(frames)


def _dots(ax: Axes, x: np.ndarray, y: np.ndarray, colour: str, label: str) -> None:
    ax.plot(x, y, ".", color=colour, markeredgewidth=0, rasterized=x.size > MOST_VECTOR_DOTS)
    ax.plot([], [], "o", color=colour, label=label)  # a dot that a legend can show


def _series(source: str, population: Population) -> str:
    return f"{source}, {population.label} cells" if suffix_of(population.name) else source
