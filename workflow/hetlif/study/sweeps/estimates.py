"""Intervals for the measures of a summary's points, and for the change between two of them.

With three draws of the network or more, an interval is Student's t over those, each paired with
itself. With one draw it is over realizations, which are paired too, as points share their noise.
Repeats that are copies count as one, and so give no interval.
An SD's intervals come from its square, whose estimate has no bias even among identical cells.
Arithmetic on measures is done in each draw, or else their errors are carried through it.
"""

from functools import partial

import numpy as np
import xarray as xr

from hetlif.analysis.intervals import DRAW, draws_bound, linear_root, sd_over_draws, t_bound
from hetlif.analysis.pooling import MOST_GROUPS
from hetlif.analysis.propagation import Values, is_steady, propagated, signed_power
from hetlif.networks.arithmetic import CONSTANTS, on_arrays
from hetlif.networks.parameters import LEAST_DRAWS
from hetlif.storage.blueprints import dimensions
from hetlif.study.measure_arithmetic import measures_in
from hetlif.study.sweeps.coordinates import GROUP, population_of

VARIANCE, SD = "variance_corrected", "sd_corrected"
# The states of points that give no result. Silence is a rate like any other.
FAILED = ("runaway", "overloaded", "unmatched")
# A summary is in float32, so a spread below this share of the values is only rounding.
_ROUNDING = 3e-7

Estimate = tuple[xr.DataArray, xr.DataArray]


def sample_of(summary: xr.Dataset, name: str, at_once: int = 1) -> xr.Dataset:
    """Return a measure's `value` in each draw, with its `error` and any `pull` of realizations.

    An SD is made from its variance, for `at_once` intervals that are to hold together.
    The variance's own sample is kept beside it, as `squared_value` and so on.
    """
    if name in summary and "arithmetic" in summary[name].attrs:
        return _combined(summary, name, at_once)
    is_sd = name.startswith(SD) and not name.endswith("_se")
    source = name.replace(SD, VARIANCE, 1) if is_sd else name
    if source not in summary:
        return _sample(summary, name)  # release 0.2 kept only the SD
    sample = _sample(summary, source)
    if not is_sd:
        return sample
    variance = sample.value.where(~has_copies(summary, name))
    sd, slope = linear_root(variance, level(sample, at_once)[1])
    scaled = {part: slope * sample[part] for part in ("error", "pull") if part in sample}
    squared = {f"squared_{part}": sample[part] for part in sample}
    # Identical cells have an SD of 0, and not one of rounding errors.
    return sample.assign(scaled | squared | {"value": sd.round(12)})


def calculated(text: str, measures: Values) -> xr.DataArray:
    """Return arithmetic on measures at each point, or NaN where it has no finite value."""

    def of_arrays(*arrays: np.ndarray) -> np.ndarray:
        values = on_arrays(text, CONSTANTS | dict(zip(measures, arrays, strict=True)))
        return np.where(np.isfinite(values), values, np.nan)

    in_full = (one.astype(float) for one in measures.values())
    return xr.apply_ufunc(of_arrays, *in_full, keep_attrs=False)


def has_copies(summary: xr.Dataset, name: str) -> xr.DataArray:
    """Return where the realizations of a measure's population are copies of one another.

    A summary then has no standard errors, or, if release 0.3 or an earlier one made it, zeros.
    """
    population = population_of(summary, name)
    if population is None or summary.attrs["realizations"] < 2:
        return xr.DataArray(False)
    mean_hz = summary[f"mean_{population.name}"]
    is_copied = (mean_hz > 0) & ~(summary[f"mean_{population.name}_se"] > _ROUNDING * mean_hz)
    raw_hz, corrected_hz = (summary.get(f"{stem}_{population.name}") for stem in ("sd", SD))
    if raw_hz is None or corrected_hz is None:
        return is_copied
    # Means can tie by chance. Only among copies does the SD hold no counting noise.
    return is_copied & ~(raw_hz - corrected_hz > _ROUNDING * raw_hz)


def level(sample: xr.Dataset, at_once: int = 1) -> Estimate:
    """Return a measure's mean over any draws, and how far its interval reaches to each side."""
    value, error, bound = _pooled(sample, at_once)
    return value, (bound * error).where(_has_interval(sample))


def change(first: xr.Dataset, last: xr.Dataset, at_once: int = 1) -> Estimate:
    """Return how a measure changes between two samples, and how far that interval reaches."""
    size, reach = _change(first, last, at_once)
    if "squared_value" not in first:
        return size, reach
    # With few repeats, the line from a variance to its root is itself unsure. So where the change
    # of the variance is not resolved, that of the SD is just as far from being so.
    squares, squares_reach = _change(_squared(first), _squared(last), at_once)
    in_proportion = (abs(size) * squares_reach / abs(squares)).where(size != 0, 0)
    return size, reach.where(abs(squares) > squares_reach, reach.clip(in_proportion))


def over_draws(summary: xr.Dataset) -> xr.Dataset:
    """Return each point's mean over three draws or more, with a 95% half-width as `NAME_ci`.

    A point has its commonest state, or one that gives no result if any draw has that.
    """
    if summary.sizes.get(DRAW, 1) < LEAST_DRAWS:
        return summary
    pooled, grid = summary.isel({DRAW: 0}, drop=True), {*dimensions(summary), "theory"}
    for name, data in summary.data_vars.items():
        if DRAW not in data.dims or not set(data.dims) <= grid:
            continue
        if data.dtype.kind == "f":
            mean, reach = level(sample_of(summary, str(name)))
            pooled[name] = mean.assign_attrs(data.attrs)
            pooled[f"{name}_ci"] = reach.assign_attrs(data.attrs)
        elif str(name).startswith("state"):
            pooled[name] = commonest_state(data)
    return pooled


def commonest_state(state: xr.DataArray) -> xr.DataArray:
    """Return the commonest state of any draws, or one that gives no result if a draw has that."""
    if DRAW not in state.dims:
        return state
    states = state.transpose(..., DRAW).values
    common = [
        max(row, key=lambda one: (one in FAILED, row.count(one)))
        for row in states.reshape(-1, states.shape[-1]).tolist()
    ]
    return state.isel({DRAW: 0}, drop=True).copy(data=np.reshape(common, states.shape[:-1]))


def _combined(summary: xr.Dataset, text: str, at_once: int) -> xr.Dataset:
    """Return the sample of arithmetic on measures, which says where it `is_steady`."""
    samples = {name: sample_of(summary, name, at_once) for name in measures_in(text)}
    for name, sample in samples.items():
        if name.startswith(("cell_mean_", "cell_sd_")):  # no noise moves what was drawn
            sample["error"] = xr.zeros_like(sample.value)
    function = partial(calculated, text)
    found = propagated(function, samples, GROUP).assign_attrs(summary.attrs)
    levels = {name: level(sample) for name, sample in samples.items()}
    means, reaches = ({name: one[part] for name, one in levels.items()} for part in (0, 1))
    found["is_steady"] = is_steady(function, means, reaches)

    variances = {name: _squared(one) for name, one in samples.items() if "squared_value" in one}
    if not variances:
        return found

    def squared(values: Values) -> xr.DataArray:
        """The result's square, which for an SD over a mean rests on the unbiased variance."""
        sds = {name: signed_power(values[name], 0.5) for name in variances}
        return signed_power(function({**values, **sds}), 2)

    squares = propagated(squared, samples | variances, GROUP)
    return found.assign({f"squared_{part}": squares[part] for part in squares})


def _sample(summary: xr.Dataset, name: str) -> xr.Dataset:
    value = summary[name].astype(float)
    sample = xr.Dataset({"value": value, "error": value * np.nan}, attrs=summary.attrs)
    if value.sizes.get(DRAW, 1) > 1:
        return sample  # the spread between draws holds that between realizations
    if f"{name}_se" in summary:
        sample["error"] = summary[f"{name}_se"].astype(float).where(~has_copies(summary, name))
    if f"{name}_pull" in summary:
        sample["pull"] = summary[f"{name}_pull"].astype(float)
    return sample


def _squared(sample: xr.Dataset) -> xr.Dataset:
    own = [part for part in ("value", "error", "pull") if part in sample]
    return sample.assign({part: sample[f"squared_{part}"] for part in own})


def _change(first: xr.Dataset, last: xr.Dataset, at_once: int) -> Estimate:
    """Without pulls the two errors are added, which bounds that of any difference."""
    error = first.error + last.error
    if "pull" in first:
        squares = ((last.pull - first.pull) ** 2).mean(GROUP, skipna=False)
        error = ((squares / (first.sizes[GROUP] - 1)) ** 0.5).fillna(error)
    difference = xr.Dataset({"value": last.value - first.value, "error": error}, attrs=first.attrs)
    size, error, bound = _pooled(difference, at_once)
    # Spikes are whole, so a few repeats can differ by the very same number. That proves nothing.
    scale = abs(_mean(first.value)) + abs(_mean(last.value))
    is_tied = (size != 0) & (error <= _ROUNDING * scale)
    return size, (bound * error).where(~is_tied & _has_interval(first) & _has_interval(last))


def _pooled(sample: xr.Dataset, at_once: int) -> tuple[xr.DataArray, xr.DataArray, float]:
    """Return the mean over any draws, its standard error, and how many of those reach its bound."""
    draws = sample.sizes.get(DRAW, 1)
    if draws == 1:
        bound = t_bound(min(sample.attrs["realizations"], MOST_GROUPS), at_once)
        return _mean(sample.value), _mean(sample.error), bound
    share = 1 / draws
    if sample.attrs.get("bootstrapped") == "true":
        # The SD over bootstraps is itself the sample's error, which more draws cannot shrink.
        share += 1
    error = sd_over_draws(sample.value) * share**0.5
    return _mean(sample.value), error, draws_bound(draws, at_once)


def _has_interval(sample: xr.Dataset) -> xr.DataArray:
    return ~_is_one_repeat(sample) & sample.get("is_steady", True)


def _is_one_repeat(sample: xr.Dataset) -> xr.DataArray:
    """Return where all repeats are copies. A silent network's are not, though each gives 0."""
    if sample.sizes.get(DRAW, 1) == 1:
        return _mean(sample.error).isnull()
    return sd_over_draws(sample.value) < _ROUNDING * abs(_mean(sample.value))


def _mean(values: xr.DataArray) -> xr.DataArray:
    return values.mean(DRAW, skipna=False) if DRAW in values.dims else values
