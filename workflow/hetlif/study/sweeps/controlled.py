"""What `match` and a varied count window do to each point's run, before it joins its sweep."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from hetlif.analysis.rates import are_copies
from hetlif.measures import MEASURES
from hetlif.metadata import label
from hetlif.networks.blueprint import label_of
from hetlif.notes import note, with_notes
from hetlif.presets.parameters import meaning_and_units
from hetlif.study.search import TOLERANCE
from hetlif.study.sweeps.grid import declared_beside

# Three standard errors of a miss, in which the search has about twice the error of the run.
_MATCH_SES = 6


def with_matched(run: xr.Dataset, found: xr.Dataset, labels: Mapping[str, Any]) -> xr.Dataset:
    """Add `matched`, which is NaN unless the range reaches the rate, and the run bears that out."""
    population, to_hz, by = (labels[f"match_{key}"] for key in ("rate", "to_hz", "by"))
    value, rate_hz = float(found["value"]), float(run[f"rate_{population}"].mean())
    error_hz = _error_hz(run, population, float(found["noise"]))
    allowed_hz = max(TOLERANCE * to_hz, _MATCH_SES * error_hz)
    if not found["is_reached"] or abs(rate_hz - to_hz) > allowed_hz:
        words = {"population": label_of(population), "by": by, "within": labels["match_within"]}
        missed = note("unmatched", to_hz=to_hz, rate_hz=rate_hz, value=value, **words)
        run, value = with_notes(run, [missed]), np.nan
    meaning = MEASURES["matched"].meaning.format(by, label_of(population), to_hz)
    units = meaning_and_units(by)[1] if by in declared_beside(labels) else "1"
    return run.assign(matched=((), value, label(meaning, units)))


def _error_hz(run: xr.Dataset, population: str, noise_hz: float) -> float:
    """Return the standard error of a mean rate: from its noise in 1 s, or its spread if more."""
    rates_hz = run[f"rate_{population}"].values
    repeats = 1 if are_copies(rates_hz) else len(rates_hz)
    error_hz = noise_hz / np.sqrt(run.attrs["duration_s"] * repeats)
    if repeats > 1:
        error_hz = max(error_hz, rates_hz.mean(axis=1).std(ddof=1) / np.sqrt(repeats))
    return float(error_hz)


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
