"""Why a summary lacks a population's errors or its gain, where no run could have said so."""

import numpy as np
import xarray as xr

from hetlif.analysis.rates import are_copies
from hetlif.notes import Note, note
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.sweeps.coordinates import over_points
from hetlif.study.sweeps.estimates import FAILED
from hetlif.study.sweeps.pooled_summary import gain_units


def causes_of_nan(sweep: xr.Dataset, summary: xr.Dataset) -> list[tuple[Note, np.ndarray]]:
    """Return each warning, with whether it holds at each point."""
    has_result = ~np.isin(over_points(summary, "state"), FAILED)
    found, has_few_cycles = [], np.zeros_like(has_result)
    for one in layout(sweep).populations:
        if sweep.sizes["realization"] > 1 and not one.is_source:
            is_copied = are_copies(over_points(sweep, f"rate_{one.name}"))
            found.append((note("copies", population=one.label), is_copied & has_result))
        # Release 0.2 stored a gain for each realization.
        response = sweep.get(f"response_sin_{one.name}", sweep.get(f"gain_{one.name}"))
        if response is None:
            continue
        if len(gain_units(sweep, one)) > 1:
            found.append((note("unlike_gains", population=one.label), has_result))
            continue
        gain = summary[f"gain_{one.name}"]
        has_few_cycles = has_few_cycles | (_has_value(sweep, response) & ~_has_value(sweep, gain))
    return [*found, (note("few_cycles"), has_few_cycles & has_result)]


def _has_value(sweep: xr.Dataset, data: xr.DataArray) -> np.ndarray:
    """Return at which points a variable is not NaN throughout."""
    grid = dimensions(sweep)
    return data.notnull().any(set(data.dims) - set(grid)).transpose(*grid).values
