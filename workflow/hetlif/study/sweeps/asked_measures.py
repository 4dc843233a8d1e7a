"""The measures that a plot or a table of effects asks for, with any arithmetic on them."""

import re
from collections.abc import Sequence

import numpy as np
import xarray as xr

from hetlif.analysis import rates
from hetlif.analysis.intervals import DRAW
from hetlif.errors import suggestion
from hetlif.measures import MEASURES
from hetlif.metadata import label
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.measure_arithmetic import is_arithmetic, measures_in
from hetlif.study.sweeps.coordinates import predicted_name
from hetlif.study.sweeps.estimates import calculated, sample_of


def with_measures(summary: xr.Dataset, asked: Sequence[str]) -> xr.Dataset:
    """Return the summary with a variable for each of these names or expressions, or refuse them.

    An expression such as "sd_corrected_e / mean_e" is its variable's name. It gets a standard
    error, and a prediction from any theory that has all of its measures.
    """
    summary = _with_silent_shares(summary)
    grid = set(dimensions(summary))
    known = [str(n) for n, x in summary.items() if set(x.dims) <= grid and x.dtype.kind == "f"]
    for text in asked:
        for name in measures_in(text):
            if name not in known:
                raise ValueError(f"there is no measure {name!r}. {suggestion(name, known)}")
    for text in filter(is_arithmetic, asked):
        summary = _with_arithmetic(summary, text)
    return summary


def _with_arithmetic(summary: xr.Dataset, text: str) -> xr.Dataset:
    names = measures_in(text)
    units = _units(text, {name: summary[name].attrs.get("units", "1") for name in names})
    value = calculated(text, {name: summary[name] for name in names})
    summary = summary.assign({text: value.assign_attrs(label(text, units), arithmetic=text)})
    # Under another name, each draw is a point with an error of its own.
    apart = {DRAW: "each draw"} if DRAW in summary.dims else {}
    error = sample_of(summary.rename(apart), text).error.rename({b: a for a, b in apart.items()})
    found = {f"{text}_se": error}
    if all(predicted_name(name) in summary for name in names):
        predicted = {name: summary[predicted_name(name)] for name in names}
        # Among silent cells, a theory would give a ratio of two rates that are as good as 0.
        found[predicted_name(text)] = calculated(text, predicted).where(value.notnull())
    return summary.assign({name: x.assign_attrs(label(text, units)) for name, x in found.items()})


def _units(text: str, units: dict[str, str]) -> str:
    """Return an expression's unit, such as Hz2/mV, or "1" if it has none that makes sense.

    If doubling all that is in Hz doubles the result, whatever the values, the result is in Hz.
    """
    powers = {name: _powers(unit) for name, unit in units.items()}
    trials = np.random.default_rng(0).uniform(1, 2, (len(units), 32))
    values = dict(zip(units, map(xr.DataArray, trials), strict=True))
    above, below = [], []
    for unit in sorted({unit for own in powers.values() for unit in own}):
        doubled = {name: x * 2.0 ** powers[name].get(unit, 0) for name, x in values.items()}
        ratios = (calculated(text, doubled) / calculated(text, values)).values
        found = np.unique(np.log2(ratios[ratios > 0]).round(3))
        if found.size != 1 or (ratios < 0).any():
            return "1"
        written = unit if abs(found[0]) == 1 else f"{unit}{abs(found[0]):g}"
        if found[0] > 0:
            above.append(written)
        elif found[0] < 0:
            below.append(written)
    return "/".join([" ".join(above) or "1", *below])


def _powers(units: str) -> dict[str, int]:
    """Return the power of each unit in one such as Hz2 or Hz/mV."""
    powers: dict[str, int] = {}
    for divides, unit, power in re.findall(r"(/?)([A-Za-z]+)(\d?)", units):
        powers[unit] = powers.get(unit, 0) + int(power or 1) * (-1 if divides else 1)
    return powers


def _with_silent_shares(summary: xr.Dataset) -> xr.Dataset:
    """A summary of release 0.3 lacks them, but has the rates that give them, without an error."""
    for one in layout(summary).populations:
        name, rates_hz = f"silent_share_{one.name}", summary.get(f"rate_{one.name}")
        if name not in summary and rates_hz is not None:
            share = xr.apply_ufunc(rates.silent_share, rates_hz, input_core_dims=[[one.dimension]])
            share.attrs = label(MEASURES["silent_share"].meaning.format(one.label))
            summary = summary.assign({name: share})
    return summary
