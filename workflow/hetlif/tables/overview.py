"""Any sweep as a tidy table, with one row per point."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from hetlif.measures import STATISTICS
from hetlif.networks.blueprint import suffix_of
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.sweeps.coordinates import over_points, theories
from hetlif.study.sweeps.grid import implied, members
from hetlif.study.sweeps.recording_summary import with_values

_OF_RATES = ("mean_{}", "mean_{}_se", "sd_corrected_{}", "sd_corrected_{}_se")
_NEXT = ("correlation_reached", "x0", "x1", "modulation", "peak_ratio", "slope_q", "slope_theta")
_NAMED_UNITS = ("Hz", "Hz2", "rad", "nS", "mV", "pA", "Hz/mV", "Hz/pA", "Hz/Hz")
_UNIT_SUFFIXES = {unit: "_" + unit.lower().replace("/", "_per_") for unit in _NAMED_UNITS}


def build(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return the one sweep's points, last dimension fastest.

    The varied parameters come first, then the main statistics, each theory's (as in
    `adiabatic_range_hz`), and every other number that the summary has for a point.
    """
    (summary,) = summaries.values()
    grid = dimensions(summary)
    sizes = {name: summary.sizes[name] for name in grid}
    columns = {
        name: summary[name].variable.set_dims(sizes).values
        for dimension in grid
        for name in (dimension, *members(summary, dimension))
    }
    first, *others = (one.name for one in layout(summary).populations)
    main = [
        *("state", "matched", "peak_frequency"),
        *(form.format(one) for one in (first, *others) for form in _OF_RATES),
        *(f"{name}_{first}{kind}" for name in STATISTICS for kind in ("", "_se", "_sd")),
        *(f"{name}_{one}" for one in others for name in ("min", "max", "range")),
        *_NEXT,
    ]
    numbers = [str(name) for name, data in summary.items() if set(data.dims) <= set(grid)]
    columns |= _columns(summary, [name for name in main if name in summary])
    by_theory = {theory: summary.sel(theory=theory) for theory in theories(summary)}
    for theory, own in by_theory.items():
        names = [f"predicted_{name}{suffix_of(first)}" for name in STATISTICS]
        wholes = with_values(own, [f"predicted_rate_{one}" for one in others])
        columns |= _columns(own, names + [one.replace("rate", "mean", 1) for one in wholes], theory)
    columns |= _columns(summary, [name for name in numbers if name != "blueprint"])
    for theory, own in by_theory.items():
        names = [f"predicted_{name}{suffix_of(one)}" for one in others for name in STATISTICS]
        columns |= _columns(own, with_values(own, names), theory)
    columns |= {name: over_points(summary, name) for name in implied(summary)}
    return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})


def _columns(summary: xr.Dataset, names: list[str], theory: str = "") -> dict[str, np.ndarray]:
    columns = {}
    for name in names:
        stem = theory + name.removeprefix("predicted") if theory else name
        suffix = _UNIT_SUFFIXES.get(summary[name].attrs.get("units", ""), "")
        is_said = suffix in ("_ns", "_mv", "_pa") and stem.endswith(suffix)  # as a quantity's is
        columns[stem + suffix * (not is_said)] = over_points(summary, name)
    return columns
