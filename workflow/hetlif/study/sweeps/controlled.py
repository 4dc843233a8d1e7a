"""What `match` and a varied count window do to each point's run, before it joins its sweep."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from hetlif.io.blueprints import is_papers, of_points
from hetlif.metadata import label
from hetlif.model.blueprint import label_of
from hetlif.notes import note, with_notes
from hetlif.presets.parameters import meaning_and_units

MATCH_TOLERANCE = 0.02
# Three standard errors of a miss, in which the search has about twice the error of the run.
_MATCH_SES = 6
# The spectrum's level up to here stands for that at 0 Hz, which gives the variance of a mean rate.
_SLOW_HZ = 1


def with_matched(run: xr.Dataset, found: xr.Dataset, labels: Mapping[str, Any]) -> xr.Dataset:
    """Add `matched`, which is NaN unless the run's own rate bears the search out."""
    population, to_hz, by = (labels[f"match_{key}"] for key in ("rate", "to_hz", "by"))
    value, rate_hz = float(found["value"]), float(run[f"rate_{population}"].mean())
    if abs(rate_hz / to_hz - 1) > max(
        MATCH_TOLERANCE, _MATCH_SES * _error_hz(run, population) / to_hz
    ):
        words = {"population": label_of(population), "by": by, "within": labels["match_within"]}
        missed = note("unmatched", to_hz=to_hz, rate_hz=rate_hz, value=value, **words)
        run, value = with_notes(run, [missed]), np.nan
    meaning = f"{by} that gives a mean {label_of(population)} rate of {to_hz:g} Hz"
    units = meaning_and_units(by)[1] if is_papers(run) else "1"
    return run.assign(matched=((), value, label(meaning, units)))


def _error_hz(run: xr.Dataset, population: str) -> float:
    """Return the standard error of a mean rate: the largest of three estimates, which can fail."""
    rates_hz = run[f"rate_{population}"].values
    total_s = run.attrs["duration_s"] * len(rates_hz)
    errors_hz = [np.sqrt(rates_hz.mean() / rates_hz.shape[1] / total_s)]
    if len(rates_hz) > 1:
        errors_hz.append(rates_hz.mean(axis=1).std(ddof=1) / np.sqrt(len(rates_hz)))
    blueprint = of_points(run).values.item()
    first_hz = float(run[f"rate_{blueprint.populations[0].name}"].mean())
    if first_hz and all(one.kind == "sine" and one.hz > 3 * _SLOW_HZ for one in blueprint.stimuli):
        slow = run["spectrum"].isel(frequency=slice(1, None)).sel(frequency=slice(_SLOW_HZ))
        errors_hz.append(np.sqrt(float(slow.mean()) / total_s) * rates_hz.mean() / first_hz)
    return float(max(errors_hz))


def in_wider_windows(run: xr.Dataset, factor: int) -> xr.Dataset:
    """Add up the spike counts of so many windows at a time. A last, partial sum is dropped."""
    if factor == 1:
        return run
    windows, wider = run.sizes["count_window"] // factor, {}
    for name, one in run.data_vars.variables.items():
        if "count_window" in one.dims:
            parts = one.values[..., : windows * factor].reshape(*one.shape[:-1], windows, factor)
            sums = parts.sum(axis=-1, dtype=np.uint32)
            wider[name] = one.dims, sums.astype(np.min_scalar_type(sums.max(initial=0))), one.attrs
    return run.isel(count_window=slice(windows)).assign(wider)
