"""A sweep's parameters as arrays, its correlations and theories, and its points in words."""

from typing import Any

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.sweep.grid import dimensions


def over_points(sweep: xr.Dataset, name: str) -> np.ndarray:
    """Return a variable, coordinate or fixed parameter with the varied dimensions first."""
    values = (
        sweep.variables[name] if name in sweep.variables else xr.Variable((), sweep.attrs[name])
    )
    sizes = {dimension: sweep.sizes[dimension] for dimension in dimensions(sweep)}
    return values.set_dims(sizes | dict(values.sizes)).values


def by_correlation(summary: xr.Dataset, least: int = 1) -> xr.Dataset:
    """Return the points that have a correlation, in rising order. There must be `least` values."""
    kept = summary.isel(correlation=np.flatnonzero(summary.correlation.notnull()))
    if kept.sizes["correlation"] < least:
        raise InputError(
            f"sweep {summary.attrs['sweep']} sets too few correlations to show a trend. "
            "Give it correlation: [-0.9, 0, 0.9]."
        )
    return kept.sortby("correlation")


def theories(summary: xr.Dataset) -> list[str]:
    """Return the theories that a summary holds."""
    return summary.theory.values.tolist() if "predicted_rate" in summary else []


def at_theory(summary: xr.Dataset, theory: str) -> xr.Dataset:
    """Return the summary with the predictions of this theory alone."""
    if theory not in theories(summary):
        raise InputError(
            f"sweep {summary.attrs['sweep']} lacks the {theory} theory. Add it to its theories."
        )
    return summary.sel(theory=theory, drop=True)


def value_text(value: Any, digits: int = 3) -> str:
    """Return a parameter's value as a study file would give it. Long fractions keep `digits`."""
    value = np.asarray(value).item()
    if isinstance(value, float):
        if np.isnan(value):
            return "none"
        exact = f"{value:.10g}"
        return exact if len(exact) <= 8 else f"{value:.{digits}g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def point_text(point: xr.Dataset, separator: str = ", ") -> str:
    """Return the varied parameters that have one value here, as "sigma_q = 1, seed = 2"."""
    return separator.join(
        f"{name} = {value_text(point[name])}"
        for name in point.attrs["varied"].split()
        if name in point.coords and not point[name].ndim
    )


def state_text(point: xr.Dataset) -> str:
    """Return one point's state, with the frequency of a rhythm."""
    state = str(point.state.item())
    return f"{state} at {point.peak_frequency.item():g} Hz" if state == "rhythmic" else state
