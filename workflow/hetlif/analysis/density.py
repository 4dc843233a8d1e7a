"""The joint density of the conductances that E cells receive, and that of I cells."""

import numpy as np
import xarray as xr

from hetlif.errors import InputError, UnsupportedError
from hetlif.metadata import label

# What the names of each population's variables start with.
PREFIXES = {"E": "", "I": "i_cells_"}
GRID = ("g_e", "g_i")
# Probabilities that were saved in float32 still sum to 1 this closely.
_SUM_TOLERANCE = 1e-5


def conductance_density(run: xr.Dataset) -> xr.Dataset:
    """Return the density of (g_E, g_I), without q, pooled over cells, time and realizations.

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
        Sec. 3.2). The same for the I cells, with the prefix `i_cells_`, if the run has theirs.
        Conductances are multiples of the leak.
    """
    if not isinstance(run, xr.Dataset) or "conductance_count" not in run:
        raise InputError("this dataset holds no conductance histogram. Pass a run from simulate.")
    sums = [variable for name, variable in run.items() if "conductance_sum" in str(name)]
    if "reversal_e" not in run.attrs or any("sum_unit" not in one.attrs for one in sums):
        raise InputError("this run has lost its attributes. Pass it as simulate returned it.")
    variables = {}
    for population, prefix in PREFIXES.items():
        if f"{prefix}conductance_count" in run:
            whose = " of I cells" if population == "I" else ""
            for name, (dims, values, text) in _population_density(run, prefix).items():
                variables[prefix + name] = (dims, values, label(text + whose))
    return xr.Dataset(variables, coords=run["conductance_count"].coords, attrs=run.attrs)


def _population_density(run: xr.Dataset, prefix: str) -> dict[str, tuple]:
    names = [f"{prefix}conductance_{part}" for part in ("count", "sum_e", "sum_i")]
    if not all(name in run and set(run[name].dims) == set(GRID) for name in names) or not all(
        run.indexes[axis].is_unique for axis in GRID
    ):
        raise InputError(
            "this is not the conductance histogram of one run: it was concatenated or cut. "
            "Pass one run from simulate, which pools its own realizations."
        )
    count, sum_e, sum_i = (
        run[name].variable.transpose(*GRID).values * run[name].attrs.get("sum_unit", 1)
        for name in names
    )
    total = count.sum()
    if not (total > 0 and np.isfinite(sum_e.sum() + sum_i.sum())):
        raise InputError("this run's conductance histogram is empty or holds NaN. Simulate again.")
    probability, samples = count / total, np.where(count > 0, count, np.nan)
    mean_e, mean_i = sum_e.sum() / total, sum_i.sum() / total
    x1 = mean_e * run.attrs["reversal_e"] + mean_i * run.attrs["reversal_i"]
    return {
        "probability": (GRID, probability, "probability of the bin"),
        "centre_e": (GRID, sum_e / samples, "mean g_E in the bin"),
        "centre_i": (GRID, sum_i / samples, "mean g_I in the bin"),
        "marginal_e": ("g_e", probability.sum(axis=1), "probability of the g_E bin"),
        "marginal_i": ("g_i", probability.sum(axis=0), "probability of the g_I bin"),
        "x0": ((), mean_e + mean_i, "mean total synaptic conductance"),
        "x1": ((), x1, "mean net synaptic drive at rest"),
    }


def occupied_bins(
    density: xr.Dataset, population: str = "E"
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the probability, g_E and g_I of each bin that has mass, after checking the density."""
    remedy = "Make one with conductance_density, from one run."
    names = [PREFIXES[population] + name for name in ("probability", "centre_e", "centre_i")]
    if not isinstance(density, xr.Dataset) or "probability" not in density:
        raise InputError(f"this is not a conductance density. {remedy}")
    if names[0] not in density:
        raise UnsupportedError(
            "this density has no conductances of I cells, which runs of format 1 lack. "
            "Simulate again."
        )
    dims = density[names[0]].dims
    if any(name not in density or set(density[name].dims) != set(dims) for name in names):
        raise InputError(f"this is not a whole conductance density. {remedy}")
    if len(dims) > 1 and set(dims) != set(GRID):
        raise InputError(
            f"density lies on {', '.join(map(str, dims))}, so it holds more than one density. "
            "Select one with .isel or .sel."
        )
    probability, g_e, g_i = (density[name].variable.transpose(*dims).values for name in names)
    if not (probability >= 0).all():
        raise InputError(f"density's probability holds NaN or negative values. {remedy}")
    if abs((total := probability.sum(dtype=float)) - 1) > _SUM_TOLERANCE:
        raise InputError(
            f"density's probability sums to {total:.6g}, not 1: it was concatenated, cut or "
            f"scaled. {remedy}"
        )
    occupied = np.flatnonzero(probability > 0)
    bins = np.array([one.take(occupied) for one in (probability, g_e, g_i)], dtype=float)
    if not (np.isfinite(bins).all() and bins.min() >= 0):
        raise InputError(f"density has mass at NaN, infinite or negative conductances. {remedy}")
    return bins[0], bins[1], bins[2]
