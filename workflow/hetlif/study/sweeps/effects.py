"""How each measure of a sweep changes with each varied parameter, as one table."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from hetlif.analysis.intervals import DRAW
from hetlif.checked import as_list, within
from hetlif.simulation.departures import RUNAWAY_HZ
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.measure_arithmetic import checked_measure, measures_in
from hetlif.study.sweeps.asked_measures import with_measures
from hetlif.study.sweeps.coordinates import point_text
from hetlif.study.sweeps.estimates import (
    FAILED,
    SD,
    VARIANCE,
    change,
    commonest_state,
    level,
    sample_of,
)
from hetlif.study.sweeps.grid import as_written, members
from hetlif.study.sweeps.recording_summary import with_values
from hetlif.study.sweeps.summary import as_summary

_BESIDE_THE_MEAN = (SD, "rate_on", "population_gain", "mean_isi_cv", "count_correlation")
_LEADING = ["parameter", "measure"]
_TRAILING = ["from", "to", "before", "after", "change", "low", "high", "unit", "trend"]


class _Contrast(NamedTuple):
    """Two steps of a dimension that are compared."""

    dimension: str
    first: int
    last: int


def effects(summary: xr.Dataset, measures: str | Sequence[str] | None = None) -> pd.DataFrame:
    """Compare the two ends of each varied parameter, with 95% intervals that all hold together.

    If nothing changes in a sweep, the chance that any interval leaves out 0 is at most 5%.
    A parameter whose values have no order is compared between its first value and each other one.

    There is no interval if an end's repeats are copies, if every repeat changes by the same amount,
    or if a divisor might be 0. A point that is runaway, overloaded or unmatched is compared with
    nothing.

    For arithmetic on measures the intervals are approximate. For the SD over the mean in Poisson
    cells, at most 4.8% of 95% intervals missed the true change, in 4,000 trials of each setting.
    Widened for ten rows they should miss 0.5%, and missed up to 1.4%.

    Parameters
    ----------
    summary : xarray.Dataset
        A summary, a sweep, or a selection of their points.
    measures : str or list of str, optional
        Names in the summary, such as "sd_corrected_e", or arithmetic on them, such as
        "sd_corrected_e / mean_e". By default they are each population's mean rate and SD of rates,
        and any rate under a stimulus, gain, ISI CV and count correlation.
        Fewer measures give narrower intervals, so choose them before you see the results.

    Returns
    -------
    pandas.DataFrame
        A row for each `parameter`, `measure` and setting of the other varied parameters, which
        have a column each. As the parameter goes `from` one value `to` another, the measure goes
        from `before` to `after`, in `unit`. These are means over any draws. `low` and `high` bound
        their `change`. `trend` is "rises", "falls" or "unresolved", or says why there is no
        interval. A sweep that varies nothing but `seed` gives no rows.
    """
    summary = _squeezed(summary)
    if measures is None:
        names = _usual_measures(summary)
    else:
        with within("measures"):
            names = list(dict.fromkeys(map(checked_measure, as_list(measures))))
            summary = with_measures(summary, names)
    compared = [name for name in as_written(summary) if name != DRAW]
    contrasts = [one for dimension in compared for one in _contrasts(summary, dimension)]
    points = int(np.prod([summary.sizes[name] for name in compared]))
    rows = len(names) * sum(points // summary.sizes[one.dimension] for one in contrasts)
    if not rows:
        return pd.DataFrame(columns=_LEADING + _TRAILING)

    samples = {name: sample_of(summary, name, rows) for name in names}
    table = pd.DataFrame(
        row
        for contrast in contrasts
        for name in names
        for row in _rows(summary, name, samples[name], contrast, rows)
    )
    others = [name for name in table if name not in _LEADING + _TRAILING]
    return table[_LEADING + others + _TRAILING]


def levels_of(summary: xr.Dataset) -> pd.DataFrame:
    """Return the measures of a sweep that varies nothing but `seed`, with such intervals."""
    summary = _squeezed(summary)
    names, state, rows = _usual_measures(summary), commonest_state(summary.state).item(), []
    for name in names:
        value, reach = map(float, level(sample_of(summary, name, len(names)), len(names)))
        if state in FAILED or _is_biased(summary, name):
            reach = np.nan
        least = 0 if name.startswith(SD) else -np.inf
        low = np.maximum(value - reach, least)
        rows.append((name, value, low, value + reach, _unit(summary[name]), state))
    return pd.DataFrame(rows, columns=["measure", "value", "low", "high", "unit", "state"])


def _squeezed(summary: xr.Dataset) -> xr.Dataset:
    if not isinstance(summary, xr.Dataset) or "state" not in summary:
        summary = as_summary(summary)
    # Up to 0.3, a summary's state knew of a runaway in the first population only.
    for one in layout(summary).cell_populations:
        if f"state_{one.name}" not in summary and f"mean_{one.name}" in summary:
            ran_away = summary[f"mean_{one.name}"] >= RUNAWAY_HZ
            summary = summary.assign(state=summary.state.where(~ran_away, "runaway"))
    return summary.squeeze([name for name in dimensions(summary) if summary.sizes[name] == 1])


def _usual_measures(summary: xr.Dataset) -> list[str]:
    names = []
    for one in layout(summary).cell_populations:
        if f"mean_{one.name}" in summary:
            names.append(f"mean_{one.name}")
        names += with_values(summary, [f"{stem}_{one.name}" for stem in _BESIDE_THE_MEAN])
    return names


def _contrasts(summary: xr.Dataset, dimension: str) -> list[_Contrast]:
    leading = summary[members(summary, dimension)[0]].values
    is_ordered = leading.dtype.kind in "fiu" and np.unique(leading).size == leading.size
    if is_ordered and np.count_nonzero(~np.isnan(leading)) > 1:
        return [_Contrast(dimension, int(np.nanargmin(leading)), int(np.nanargmax(leading)))]
    return [_Contrast(dimension, 0, other) for other in range(1, leading.size)]


def _rows(
    summary: xr.Dataset, name: str, sample: xr.Dataset, contrast: _Contrast, at_once: int
) -> Iterator[dict[str, Any]]:
    """Yield one measure's row for each setting of the other parameters."""
    dimension, *steps = contrast
    first, last = (sample.isel({dimension: step}, drop=True) for step in steps)
    states = [commonest_state(summary.state.isel({dimension: step}, drop=True)) for step in steps]
    size, reach = change(first, last, at_once)
    if _is_biased(summary, name):
        reach = reach * np.nan
    others = [one for one in as_written(summary) if one not in (dimension, DRAW)]
    settings = [member for one in others for member in members(summary, one)]
    parts = {"before": level(first)[0], "after": level(last)[0], "change": size, "reach": reach}
    parts |= {"first_state": states[0], "last_state": states[1]}
    parts |= {f"at {member}": summary[member] for member in settings}
    shape = {one: summary.sizes[one] for one in others}
    columns = {key: np.ravel(part.variable.set_dims(shape)) for key, part in parts.items()}

    shared = _ends(summary, contrast) | {"measure": name, "unit": _unit(summary[name])}
    for found in pd.DataFrame(columns).to_dict("records"):
        row = shared | {_column(member): found[f"at {member}"] for member in settings}
        row |= {"before": found["before"], "after": found["after"]}
        yield row | _judged(
            found["change"], found["reach"], found["first_state"], found["last_state"]
        )


def _judged(size: float, reach: float, *states: str) -> dict[str, Any]:
    """Return a change, its interval and its trend, or the state that rules these out."""
    failed = [state for state in states if state in FAILED]
    if failed:
        size, trend = np.nan, failed[0]
    elif np.isnan(size):
        trend = "no value"
    elif np.isnan(reach):
        trend = "no interval"
    elif abs(size) <= reach:
        trend = "unresolved"
    else:
        trend = "rises" if size > 0 else "falls"
    return {"change": size, "low": size - reach, "high": size + reach, "trend": trend}


def _ends(summary: xr.Dataset, contrast: _Contrast) -> dict[str, Any]:
    """Return what is varied, and its two values. Several parameters that move together are text."""
    dimension, *steps = contrast
    moving = members(summary, dimension)
    if len(moving) == 1:
        first, last = summary[moving[0]].values[steps].tolist()
        return {"parameter": moving[0], "from": first, "to": last}
    own = summary[moving].assign_attrs(varied=" ".join(moving))
    first, last = (point_text(own.isel({dimension: step})) for step in steps)
    return {"parameter": dimension, "from": first, "to": last}


def _column(parameter: str) -> str:
    """Return a parameter's column. A network may have one that is called `low`, for instance."""
    return f"parameter {parameter}" if parameter in _LEADING + _TRAILING else parameter


def _is_biased(summary: xr.Dataset, name: str) -> bool:
    """Release 0.2 kept an SD without its variance, and noise raises an SD that is near 0."""
    sds = [one for one in measures_in(name) if one.startswith(SD)]
    return any(one.replace(SD, VARIANCE, 1) not in summary for one in sds)


def _unit(measure: xr.DataArray) -> str:
    unit = measure.attrs.get("units", "1")
    return "" if unit == "1" else unit
