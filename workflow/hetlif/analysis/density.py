"""The joint density of the E cells' conductances."""

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.metadata import label


def conductance_density(run: xr.Dataset) -> xr.Dataset:
    """Return the density of (g_E, g_I), without q, pooled over E cells, time and realizations.

    `probability` is the mass of each bin, and sums to 1; `centre_e` and `centre_i` are the mean of
    the bin's samples (NaN if it has none). Also given: the marginals, and the means of
    x0 = g_E + g_I and x1 = g_E E_E + g_I E_I (Ly 2015, Sec. 3.2).
    """
    if "conductance_count" not in run:
        raise InputError("this dataset holds no conductance histogram. Pass a run from simulate.")
    count = run.conductance_count
    probability = count / count.sum()
    sum_e, sum_i = (
        total * total.attrs["sum_unit"] for total in (run.conductance_sum_e, run.conductance_sum_i)
    )
    mean_e, mean_i = sum_e.sum() / count.sum(), sum_i.sum() / count.sum()
    x1 = mean_e * run.attrs["reversal_e"] + mean_i * run.attrs["reversal_i"]
    variables = {
        "probability": (probability, "probability of the bin"),
        "centre_e": (sum_e / count.where(count > 0), "mean g_E in the bin"),
        "centre_i": (sum_i / count.where(count > 0), "mean g_I in the bin"),
        "marginal_e": (probability.sum("g_i"), "probability of the g_E bin"),
        "marginal_i": (probability.sum("g_e"), "probability of the g_I bin"),
        "x0": (mean_e + mean_i, "mean total synaptic conductance"),
        "x1": (x1, "mean net synaptic drive at rest"),
    }
    return xr.Dataset(
        {name: (data.dims, data.values, label(text)) for name, (data, text) in variables.items()},
        coords=count.coords,
        attrs=run.attrs,
    )


def occupied_bins(density: xr.Dataset) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the probability, g_E and g_I of each bin that has mass, as flat arrays."""
    if not {"probability", "centre_e", "centre_i"} <= set(density):
        raise InputError("this is not a conductance density. Make one with conductance_density.")
    has_mass = density.probability.values > 0
    return (
        density.probability.values[has_mass],
        density.centre_e.values[has_mass],
        density.centre_i.values[has_mass],
    )
