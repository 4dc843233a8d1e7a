"""A sweep's parameters as arrays, its correlations, levels and theories, and points in words."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hetlif.analysis.pooling import MOST_GROUPS
from hetlif.analysis.state import SILENT_HZ
from hetlif.errors import InputError
from hetlif.metadata import label
from hetlif.networks.blueprint import Population, label_of, suffix_of
from hetlif.networks.parameters import LEAST_DRAWS
from hetlif.presets.parameters import PARAMETERS
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.measure_arithmetic import is_arithmetic, measures_in
from hetlif.study.sweeps.grid import setting, varied

GROUP = "realization_group"


def over_points(sweep: xr.Dataset, name: str) -> np.ndarray:
    """Return a variable, coordinate or fixed parameter with the varied dimensions first."""
    is_variable = name in sweep.variables and name not in PARAMETERS
    values = sweep.variables[name] if is_variable else setting(sweep, name)
    sizes = {dimension: sweep.sizes[dimension] for dimension in dimensions(sweep)}
    return values.set_dims(sizes | dict(values.sizes)).values


def with_error(
    name: str, dims: Any, values: Any, errors: Any, meaning: str, units: str
) -> dict[str, xr.Variable]:
    """Return a measure, and its standard error as `NAME_se`."""
    return {
        name: xr.Variable(dims, values, label(meaning, units)),
        f"{name}_se": xr.Variable(dims, errors, label(f"standard error of the {meaning}", units)),
    }


def with_pulls(found: Mapping[str, xr.Variable], name: str, parts: Any) -> dict[str, xr.Variable]:
    """Add `NAME_pull`: how far each realization, the last axis of `parts`, pulls a measure.

    Points share their realizations' noise, so the difference of two points' pulls gives the error
    of their difference. Past 20 realizations, every 20th is in one group.
    """
    parts, measure = np.asarray(parts, float), found[name]
    groups = min(parts.shape[-1], MOST_GROUPS)
    if groups < LEAST_DRAWS:
        return dict(found)
    pulls = np.stack([parts[..., k::groups].mean(axis=-1) for k in range(groups)], axis=-1)
    attrs = measure.attrs | {"long_name": f"pull of some realizations on {name}"}
    pulls -= pulls.mean(axis=-1, keepdims=True)
    pulls[np.isnan(found[f"{name}_se"].values)] = np.nan  # as among copies
    return {**found, f"{name}_pull": xr.Variable((*measure.dims, GROUP), pulls, attrs)}


def population_of(summary: xr.Dataset, measure: str) -> Population | None:
    """Return the population whose name ends a measure's, as in `mean_pv`, if there is one.

    Arithmetic has one if all of its measures have the same.
    """
    if is_arithmetic(measure):
        first, *others = (population_of(summary, name) for name in measures_in(measure))
        return first if all(one == first for one in others) else None
    named = [one for one in layout(summary).populations if measure.endswith(f"_{one.name}")]
    return max(named, key=lambda one: len(one.name), default=None)


def firing(summary: xr.Dataset) -> list[Population]:
    """Return the populations of cells that are not silent at every point."""
    populations = layout(summary).cell_populations
    return [one for one in populations if (summary[f"mean_{one.name}"] >= SILENT_HZ).any()]


def by_correlation(summary: xr.Dataset, least: int = 1) -> xr.Dataset:
    """Return the points that have a correlation, in rising order. There must be `least` values."""
    kept = summary.isel(correlation=np.flatnonzero(summary.correlation.notnull()))
    if kept.sizes["correlation"] < least:
        raise InputError(
            f"{sweep_text(summary)} sets too few correlations to show a trend. "
            "Give it correlation: [-0.9, 0, 0.9]."
        )
    return kept.sortby("correlation")


def theories(summary: xr.Dataset) -> list[str]:
    """Return the theories that a summary holds."""
    is_predicted = any(str(name).startswith("predicted_") for name in summary.data_vars)
    return summary.theory.values.tolist() if is_predicted else []


def predicted_cells(population: str) -> str:
    """Return the name of the theories' rates for each cell of a population."""
    return f"predicted_cell_rate_{population}" if suffix_of(population) else "predicted_rate"


def predicted_name(name: str) -> str:
    """Return what a theory's counterpart of a statistic is called. It has no counting noise."""
    if is_arithmetic(name):
        return f"predicted {name}"
    statistic, _, population = name.replace("_corrected", "", 1).partition("_")
    return f"predicted_{statistic}{suffix_of(population)}"


def at_theory(summary: xr.Dataset, theory: str) -> xr.Dataset:
    """Return the summary with the predictions of this theory alone."""
    if theory not in theories(summary):
        raise InputError(
            f"{sweep_text(summary)} lacks the {theory} theory. Add it to its theories."
        )
    return summary.sel(theory=theory, drop=True)


def value_text(value: Any, digits: int = 3) -> str:
    """Return a parameter's value as a study file would give it. Long fractions keep `digits`."""
    value = np.asarray(value).item()
    if isinstance(value, float):
        if np.isnan(value):
            return "none"
        exact = f"{value:.15g}"
        return exact if len(exact) <= 8 and digits < 16 else f"{value:.{digits}g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def distinct_digits(values: ArrayLike, least: int) -> int:
    """Return how many digits, `least` or more, tell all of these values apart."""
    numbers = np.unique(np.asarray(values))
    if numbers.dtype.kind != "f":
        return least
    enough = (n for n in range(least, 17) if len({f"{x:.{n}g}" for x in numbers}) == numbers.size)
    return next(enough, 17)


def point_text(point: xr.Dataset, separator: str = ", ", digits: int = 3) -> str:
    """Return the varied parameters that have one value here, as "sigma_q = 1, seed = 2"."""
    return separator.join(
        f"{name} = {value_text(point[name], digits)}"
        for name in varied(point)
        if not point[name].ndim
    )


def sweep_text(sweep: xr.Dataset) -> str:
    """Return what a message calls this sweep or run."""
    if sweep.attrs.get("sweep", "sweep") != "sweep":
        return f"sweep {sweep.attrs['sweep']}"
    return "the sweep" if "sweep" in sweep.attrs else "the run"


def state_text(point: xr.Dataset) -> str:
    """Return one point's state, with the frequency of a rhythm."""
    state = str(point.state.item())
    if state == "silent" and firing(point):
        return f"{layout(point).populations[0].label} cells silent"
    return f"{state} at {point.peak_frequency.item():g} Hz" if state == "rhythmic" else state


def matched_text(summary: xr.Dataset) -> str:
    """Return the rate that a sweep's `match` holds, in words."""
    population, to_hz = label_of(summary.attrs["match_rate"]), summary.attrs["match_to_hz"]
    return f"at a matched mean {population} rate of {to_hz:g} Hz"


def levels(summary: xr.Dataset, least: int = 1) -> list[xr.Dataset]:
    """Return a summary at each step of its dimension `level`, the most heterogeneous first."""
    found = [summary]
    if "level" in dimensions(summary):
        found = [summary.isel(level=index) for index in range(summary.sizes["level"])]
    if len(found) < least:
        raise InputError(
            f"{sweep_text(summary)} needs {least} levels of heterogeneity. Give it "
            "vary: {level: {sigma_q: [...], sigma_theta: [...]}}."
        )
    return sorted(found, key=lambda level: -sum(sigmas(level)))


def sigmas(level: xr.Dataset) -> tuple[float, float]:
    """Return sigma_q and sigma_theta, or the largest if they vary."""
    q, theta = (float(np.max(over_points(level, name))) for name in ("sigma_q", "sigma_theta"))
    return q, theta
