"""Intervals for the measures of a summary's points, and for the change between two of them.

With three draws of the network or more, an interval is Student's t over those, each paired with
itself. With one draw it is over realizations, which are paired too, as points share their noise.
An SD's intervals come from its square, whose estimate has no bias even among identical cells.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from hetlif.analysis.intervals import DRAW, draws_bound, linear_root, sd_over_draws, t_bound
from hetlif.analysis.pooling import MOST_GROUPS
from hetlif.analysis.state import UNREADABLE
from hetlif.io.blueprints import dimensions
from hetlif.model.parameters import LEAST_DRAWS
from hetlif.study.sweeps.coordinates import GROUP

VARIANCE, SD = "variance_corrected", "sd_corrected"

Estimate = tuple[xr.DataArray, xr.DataArray]


def readable_measures(summary: xr.Dataset, names: Iterable[str]) -> xr.Dataset:
    """Return these measures with their errors and pulls, and NaN where a point cannot be read."""
    held = [
        name + part for name in names for part in ("", "_se", "_pull") if name + part in summary
    ]
    return summary[held].astype(float).where(~summary.state.isin(UNREADABLE))


def level(values: xr.Dataset, name: str) -> Estimate:
    """Return a measure, and the half-widths of intervals that hold at all its points at once."""
    return _estimate(values[name], values[f"{name}_se"], values.attrs)


def change(first: xr.Dataset, last: xr.Dataset, name: str) -> Estimate:
    """Return how a measure changes, with such intervals.

    Without pulls the two errors are added, which bounds that of any difference.
    """
    error = first[f"{name}_se"] + last[f"{name}_se"]
    if (pull := f"{name}_pull") in first:
        squares = (last[pull] - first[pull]) ** 2
        error = ((squares.mean(GROUP, skipna=False) / (first.sizes[GROUP] - 1)) ** 0.5).fillna(
            error
        )
    return _estimate(last[name] - first[name], error, first.attrs)


def with_sd(values: xr.Dataset) -> xr.Dataset:
    """Put an SD, its error and its pulls in the place of each variance and its own."""
    for name in map(str, values):
        if name.startswith(VARIANCE) and f"{name}_se" in values:
            sd, slope = linear_root(values[name], level(values, name)[1])
            scaled = {x: slope * values[x] for x in (f"{name}_se", f"{name}_pull") if x in values}
            values = values.assign(scaled | {name: sd.assign_attrs(units="Hz")})
    return values


def over_draws(summary: xr.Dataset) -> xr.Dataset:
    """Return each point's mean over three draws or more, with a 95% half-width as `NAME_ci`.

    A point has its commonest state, or one that cannot be read if any draw has that.
    """
    if summary.sizes.get(DRAW, 1) < LEAST_DRAWS:
        return summary
    pooled, grid = summary.isel({DRAW: 0}, drop=True), {*dimensions(summary), "theory"}
    for name, data in summary.data_vars.items():
        if data.dtype.kind == "f" and DRAW in data.dims and set(data.dims) <= grid:
            values, variance = data.astype(float), str(name).replace(SD, VARIANCE)
            if variance != name and variance in summary and not variance.endswith("_se"):
                squares = summary[variance].astype(float)
                values, _ = linear_root(squares, _over_draws(squares, summary.attrs, 1)[1])
            parts = _over_draws(values, summary.attrs, 1)
            pooled[name], pooled[f"{name}_ci"] = (x.assign_attrs(data.attrs) for x in parts)
    states = summary.state.transpose(..., DRAW).values
    common = [
        max(row, key=lambda state: (state in UNREADABLE, row.count(state)))
        for row in states.reshape(-1, states.shape[-1]).tolist()
    ]
    return pooled.assign(state=pooled.state.copy(data=np.reshape(common, states.shape[:-1])))


def _estimate(value: xr.DataArray, error: xr.DataArray, attrs: Mapping[Any, Any]) -> Estimate:
    if (draws := value.sizes.get(DRAW, 1)) > 1:
        return _over_draws(value, attrs, value.size // draws)
    return value, t_bound(min(attrs["realizations"], MOST_GROUPS), value.size) * error


def _over_draws(values: xr.DataArray, attrs: Mapping[Any, Any], at_once: int) -> Estimate:
    draws = values.sizes[DRAW]
    # The SD over bootstraps is itself the sample's error, which more draws cannot shrink.
    share = 1 / draws + (attrs.get("bootstrapped") == "true")
    return values.mean(DRAW, skipna=False), draws_bound(draws, at_once) * sd_over_draws(
        values
    ) * share**0.5
