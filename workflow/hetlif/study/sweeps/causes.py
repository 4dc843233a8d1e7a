"""The causes of a sweep's points: put beside their runs, and pooled over draws of the network."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from hetlif.analysis.causes.names import in_order
from hetlif.analysis.intervals import DRAW
from hetlif.networks.blueprint import Population
from hetlif.notes import notes_of, with_notes
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.sweeps.estimates import FAILED, level, sample_of

_POOLED = ("explained", "share", "slope", "correlation_effect")


def with_causes(runs: Sequence[xr.Dataset], causes: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    """Return each run with its causes and their warnings. All list the causes of every point."""
    names = in_order({name for found in causes for name in found["cause"].values.tolist()})
    joined = []
    for run, found in zip(runs, causes, strict=True):
        listed = found.reindex(cause=names, other=names)
        joined.append(with_notes(run.assign(listed.data_vars), notes_of(found)))
    return joined


def causes_over_draws(summary: xr.Dataset) -> xr.Dataset:
    """Return a summary's causes as means over any draws, with a 95% half-width as `NAME_ci`.

    That takes three draws. A mean is NaN if any draw is, or has a state that gives no result.
    """
    has_result = ~summary["state"].isin(FAILED)
    pooled = {}
    for population in layout(summary).cell_populations:
        for name in (f"{stem}_{population.name}" for stem in _POOLED):
            sample = sample_of(summary, name)
            mean, reach = level(sample.assign(value=sample.value.where(has_result)))
            attrs = summary[name].attrs
            pooled[name] = mean.assign_attrs(attrs)
            interval = f"half-width of the 95% interval of the {attrs['long_name']}"
            pooled[f"{name}_ci"] = reach.assign_attrs(attrs | {"long_name": interval})
    return xr.Dataset(pooled, attrs=summary.attrs).drop_vars(DRAW, errors="ignore")


def telling_point(pooled: xr.Dataset, populations: Sequence[Population]) -> dict[str, int]:
    """Return the place of the point with the most shares; of several, the most central."""
    names = dimensions(pooled)
    shares = pooled[[f"share_{one.name}" for one in populations]].to_dataarray("population")
    counts = shares.count(["population", "cause"]).transpose(*names).values
    places = np.argwhere(counts == counts.max())
    middle = (np.array(counts.shape) - 1) / 2
    nearest = places[np.abs(places - middle).sum(axis=1).argmin()]
    return dict(zip(names, nearest.tolist(), strict=True))
