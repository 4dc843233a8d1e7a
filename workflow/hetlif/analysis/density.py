"""The densities of the conductances that each population's cells receive."""

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.metadata import label
from hetlif.networks.blueprint import Histogram, label_of
from hetlif.storage.blueprints import blueprint_texts, layout, of_points


def conductance_density(run: xr.Dataset) -> xr.Dataset:
    """Return the density of the conductances, without q, pooled over cells, time and realizations.

    Parameters
    ----------
    run : xarray.Dataset
        From `simulate`.

    Returns
    -------
    xarray.Dataset
        For the E cells: `probability`, the mass of each bin on (g_e, g_i), which sums to 1;
        `centre_e` and `centre_i`, the mean of the bin's samples (NaN if it has none); the
        marginals; and the means `x0` of g_E + g_I and `x1` of g_E E_E + g_I E_I (Ly 2015,
        Sec. 3.2). The same for each other population that has conductances, with a prefix such as
        `i_cells_`. Conductances are multiples of the leak; those of a network file are in nS, and
        its `x1` in pA.
    """
    if not isinstance(run, xr.Dataset) or (layout(run).histograms() and not held(run)):
        raise InputError("this dataset holds no conductance histogram. Pass a run from simulate.")
    sums = [variable for name, variable in run.items() if "conductance_sum" in str(name)]
    if "format_version" not in run.attrs or any("sum_unit" not in one.attrs for one in sums):
        raise InputError("this run has lost its attributes. Pass it as simulate returned it.")
    density = xr.Dataset({"blueprint": blueprint_texts(run)}, attrs=run.attrs)
    for histogram in held(run):
        _add(density, run, histogram)
    return density


def is_histogram(variable: xr.Variable) -> bool:
    """Say whether a run's variable lies on the bins of conductances."""
    return any(str(name).startswith("g_") for name in variable.dims)


def is_needed_for_density(variable: xr.Variable) -> bool:
    """Say whether a run's variable is a histogram, or its Blueprint, which is its only text."""
    return is_histogram(variable) or variable.dtype.kind in "OU"


def is_recording(variable: xr.Variable) -> bool:
    """Say whether a variable is any part of a run but a histogram."""
    return not is_histogram(variable)


def of_bins(histogram: Histogram) -> list[str]:
    """Return the names of a density's probability, and of its bins' centres."""
    names = ["probability", *(f"centre_{one.name}" for one in histogram.receptors)]
    return [histogram.prefix + name for name in names]


def held(dataset: xr.Dataset, stem: str = "conductance_count") -> list[Histogram]:
    """Return the histograms that have this variable. Format 1 has the first population's only."""
    return [one for one in layout(dataset).histograms() if one.prefix + stem in dataset]


def _add(density: xr.Dataset, run: xr.Dataset, histogram: Histogram) -> None:
    (prefix, population, receptors), grid = histogram, histogram.grid
    parts = ["count", *(f"sum_{one.name}" for one in receptors)]
    names = [f"{prefix}conductance_{part}" for part in parts]
    if not all(name in run and set(run[name].dims) == set(grid) for name in names) or not all(
        run.indexes[axis].is_unique for axis in grid
    ):
        raise InputError(
            "this is not the conductance histogram of one run: it was concatenated or cut. "
            "Pass one run from simulate, which pools its own realizations."
        )
    count, *sums = (
        run[name].variable.transpose(*grid).values * run[name].attrs.get("sum_unit", 1)
        for name in names
    )
    total = count.sum()
    if not (total > 0 and np.isfinite(np.sum(sums))):
        raise InputError("this run's conductance histogram is empty or holds NaN. Simulate again.")

    density.coords.update({axis: run[axis].variable for axis in grid})
    blueprint = of_points(run).values.item()
    unit, drive_unit = blueprint.conductance_unit, "pA" if blueprint.is_physical else "1"
    whose = f" of {population.label} cells" if population.prefix else ""
    symbols = [f"g_{label_of(one.name)}" for one in receptors]
    probability, samples = xr.Variable(grid, count / total), np.where(count > 0, count, np.nan)
    whole, *centres = of_bins(histogram)
    density[whole] = grid, probability.values, label(f"probability of the bin{whose}")
    for name, symbol, summed in zip(centres, symbols, sums, strict=True):
        density[name] = grid, summed / samples, label(f"mean {symbol} in the bin{whose}", unit)
    for one, symbol, axis in zip(receptors, symbols, grid, strict=True):
        marginal = probability.sum([other for other in grid if other != axis], skipna=False).values
        text = f"probability of the {symbol} bin{whose}"
        density[f"{prefix}marginal_{one.name}"] = axis, marginal, label(text)

    means = [summed.sum() / total for summed in sums]
    # The paper's voltages count from rest.
    where = "at 0 mV" if blueprint.is_physical else "at rest"
    reversals = [blueprint.receptor(one.name).reversal for one in receptors]
    for name, terms, text, units in (
        ("x0", means, "mean total synaptic conductance", unit),
        ("x1", np.multiply(means, reversals), f"mean net synaptic drive {where}", drive_unit),
    ):
        so_far = float(density.get(population.prefix + name, 0))  # of its other histograms
        density[population.prefix + name] = (), so_far + sum(terms), label(text + whose, units)
