"""The quasi-static theory: conductances are frozen, but the noise keeps its true speed.

It takes the average of Ly (2015, Sec. 2.6) over the same conductance density, of the stationary
rate of a cell under Ornstein-Uhlenbeck noise, with its refractory period and its floor. The usual
shifted-threshold formula would not do: it needs noise far faster than tau_m / leak, which a burst
brings down to 1 or 2 ms.
"""

from functools import cache, partial

import numpy as np
import xarray as xr

from hetlif.errors import warn
from hetlif.metadata import label, provenance
from hetlif.notes import Note, with_notes
from hetlif.presets.parameters import Network
from hetlif.theory.assumptions import single_cell_failures
from hetlif.theory.averaging import averaged_rate
from hetlif.theory.cell import RateFunction, mean_cell, population_cells
from hetlif.theory.declared import THEORIES
from hetlif.theory.rate_table import stationary_rate
from hetlif.theory.reduced import checked_point, reduced_prediction

_THEORY = THEORIES["quasi_static"]
# Slopes are differences over this share of the mean on each side.
_SLOPE_STEP = 0.02


def predict(
    network: Network,
    cells: xr.Dataset,
    source: xr.Dataset,
    table: xr.Dataset | None = None,
    population: str | None = None,
) -> xr.Dataset:
    """Return each cell's rate in Hz, and the `rate_slopes` unless one population is asked for."""
    rate_function = cache(partial(stationary_rate, network, table))
    prediction = reduced_prediction(_THEORY, rate_function, network, cells, source, population)
    if population is None:
        prediction.update(_slopes(rate_function("E"), network, cells, source)[0])
    return prediction


def rate_slopes(
    network: Network, cells: xr.Dataset, density: xr.Dataset, table: xr.Dataset | None = None
) -> xr.Dataset:
    """Return the slopes of the quasi-static E rate, at the cells' means and a fixed density.

    With a for the slope in q, b for that in theta and s for an SD, the rates' variance is to first
    order a^2 s_q^2 + b^2 s_theta^2 + 2 a b rho s_q s_theta. As b is negative, correlation widens
    the spread exactly where a is negative.

    Parameters
    ----------
    network, cells, density, table
        As for `predict_rates`.

    Returns
    -------
    xarray.Dataset
        `slope_q` and `slope_theta`, in Hz per unit. Where the theory fails for a single cell they
        are NaN, and `attrs["warnings"]` says why.
    """
    slopes, causes = _slopes(stationary_rate(network, table, "E"), network, cells, density)
    warn(*causes)
    return with_notes(slopes, causes)


def _slopes(
    rate_hz: RateFunction, network: Network, cells: xr.Dataset, density: xr.Dataset
) -> tuple[xr.Dataset, list[Note]]:
    """Also return why they are NaN. They are the mean cell's, so no wiring spoils them."""
    values, inputs = checked_point(_THEORY, network, cells, density)
    e_cells = population_cells(network, values, "E")
    failures = single_cell_failures(rate_hz, network, e_cells, inputs, density)
    causes = [one.about(theory=_THEORY.label, population="E") for one in failures]
    cell, slopes = mean_cell(e_cells), {}
    for name in ("q", "theta"):
        mean = getattr(cell, name)
        sides = mean * (1 + _SLOPE_STEP * np.array([-1, 1])) if mean else (0, _SLOPE_STEP**2)
        low, high = (
            averaged_rate(rate_hz, network, cell._replace(**{name: side}), inputs) for side in sides
        )
        text = f"slope of the quasi-static rate in {name}"
        slope = np.nan if causes else (high - low) / np.ptp(sides)
        slopes[f"slope_{name}"] = ((), slope, label(text, "Hz"))
    return xr.Dataset(slopes, attrs=provenance(dict(network))), causes
