"""Whether two runs differ by more than their realizations do.

If two simulators compute the same model, it does not matter which of them made a realization. So
the realizations are dealt to the two sides at random, many times, and a measure's tolerance is the
difference that only a small share of the deals exceeds. This permutation test needs no normal
distribution, and holds although cells and frequencies fluctuate together.
"""

import numpy as np
import pandas as pd
import xarray as xr

from hetlif.networks.blueprint import label_of

FALSE_ALARM = 2.5e-3  # of a comparison, shared among its measures
DEALS = 100_000
BAND_EDGES_HZ = np.unique(np.round(np.geomspace(1, 1000, 40))) / 2


def compare(run: xr.Dataset, reference: xr.Dataset, margin: float = 0) -> pd.DataFrame:
    """Return each measure's difference and tolerance, in percent, and whether it is within it.

    `margin` adds to each tolerance.
    """
    rows, of_reference = [], measures(reference)
    for name, values in measures(run).items():
        chance = FALSE_ALARM / len(of_reference)
        difference, tolerance = difference_and_tolerance(values, of_reference[name], chance)
        tolerance += margin
        rows.append((name, 100 * difference, 100 * tolerance, difference <= tolerance))
    return pd.DataFrame(rows, columns=["measure", "difference_pct", "tolerance_pct", "agrees"])


def rates_of(run: xr.Dataset) -> dict[str, xr.DataArray]:
    """Return each population's rates, by its label."""
    names = [str(name) for name in run if str(name).startswith("rate_")]
    return {label_of(name.removeprefix("rate_")): run[name] for name in names}


def measures(run: xr.Dataset) -> dict[str, np.ndarray]:
    """Return what is compared, each on (realization, value).

    A cell's rate is divided by its population's mean, whose swings would hide a fault in the cell.
    """
    found = {}
    for population, data in rates_of(run).items():
        rates = data.values.astype(float)
        mean = rates.mean(axis=1, keepdims=True)
        found[f"mean {population} rate"] = mean
        found[f"SD of {population} rates"] = rates.std(axis=1, keepdims=True)
        found[f"each {population} cell's rate"] = rates / np.where(mean > 0, mean, 1)
    return found | {f"{next(iter(rates_of(run)))} population spectrum": band_power(run).values}


def band_power(run: xr.Dataset) -> xr.DataArray:
    """Return the mean of the spectrum in bands that widen with frequency."""
    firsts = np.searchsorted(run.frequency, BAND_EDGES_HZ)[:-1]
    widths = np.diff(firsts, append=run.frequency.size)
    power, centres_hz = (
        np.add.reduceat(data.values.astype(float), firsts, axis=-1) / widths
        for data in (run.spectrum, run.frequency)
    )
    return xr.DataArray(power, {"frequency": centres_hz}, ("realization", "frequency"))


def difference_and_tolerance(
    one: np.ndarray, other: np.ndarray, chance: float = 5e-4
) -> tuple[float, float]:
    """Return the RMS relative difference of two sides' means, and the most that chance explains.

    Each value is weighted by one over its relative variance in all the realizations.
    """
    pooled = np.vstack([one, other])
    pooled = pooled[:, np.ptp(pooled, axis=0) != 0]
    if not pooled.size:
        return 0.0, 0.0
    mean, sd = pooled.mean(axis=0), pooled.std(axis=0)
    scaled = (pooled - mean) / sd / np.linalg.norm(mean / sd)

    sides = np.repeat([1 / len(one), -1 / len(other)], [len(one), len(other)])
    deals = np.random.default_rng(0).permuted(np.tile(sides, (DEALS, 1)), axis=1)
    deals[0] = sides
    # |deal @ scaled|^2 for each deal, at a cost that does not grow with the number of values.
    differences = np.sqrt(np.abs(np.sum(deals @ (scaled @ scaled.T) * deals, axis=1)))
    return float(differences[0]), float(np.quantile(differences, 1 - chance, method="higher"))
