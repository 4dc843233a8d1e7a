"""The sweeps and points that a claim is about, found by their values and not their order."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from hetlif.analysis.intervals import DRAW, Estimate, from_one_draw
from hetlif.errors import InputError
from hetlif.paper.printed import LARGEST_CORRELATION, SIGMA
from hetlif.study.sweeps.coordinates import by_correlation, levels, over_points, sigmas

Summaries = Mapping[str, xr.Dataset]


class Evidence(NamedTuple):
    """A sweep that a figure shows, of one draw, and some of its points in several draws."""

    shown: xr.Dataset
    draws: xr.Dataset

    def estimate(self, statistic: Callable[[xr.Dataset], xr.DataArray]) -> Estimate:
        """Return a statistic of the sweep that is shown, with an interval from the draws."""
        return from_one_draw(statistic(self.shown), statistic(self.draws))

    def heterogeneous(self) -> "Evidence":
        """Return the level with both sigmas at 1."""
        return Evidence(*(at_level(summary, "heterogeneous") for summary in self))

    @property
    def basis(self) -> str:
        """What an interval rests on, in words."""
        shown = f"the figure's {basis(self.shown)}"
        return f"{shown}, and {basis(self.draws)}" if DRAW in self.draws.dims else shown


def evidence(summaries: Summaries, regime: str, kind: str) -> Evidence:
    """Return a regime's sweep of this kind. Without its `_draws`, it is its own single draw."""
    names = (f"{regime}_{kind}", f"{regime}_{kind}_draws")
    found = [summaries[name] for name in names if name in summaries]
    if kind == "correlation":
        # In rising order, and without our own extreme ends.
        kept = (x.isel(correlation=abs(x.correlation.values) <= LARGEST_CORRELATION) for x in found)
        found = [by_correlation(one) for one in kept]
    return Evidence(found[0], found[-1])


def at_level(summary: xr.Dataset, cells: str) -> xr.Dataset:
    """Return the "homogeneous" or the "heterogeneous" level of a sweep."""
    sigma = SIGMA[cells]
    for level in levels(summary):
        if sigmas(level) == (sigma, sigma):
            return level
    raise InputError(
        f"sweep {summary.attrs['sweep']!r} has no level with sigma_q and sigma_theta at {sigma}, "
        "which the comparison with the paper needs. Add one."
    )


def stacked(values: list[xr.DataArray]) -> xr.DataArray:
    """Return arrays of one shape as one, on a new dimension `case`."""
    return xr.concat([one.reset_coords(drop=True) for one in values], "case", join="exact")


def basis(summary: xr.Dataset) -> str:
    """Return how much was simulated for each point, as "6 draws of 1 x 100 s"."""
    draws, seconds = summary.sizes.get(DRAW, 1), np.mean(over_points(summary, "duration_s"))
    counted = f"{draws} draws" if draws > 1 else "1 draw"
    return f"{counted} of {summary.attrs['realizations']} x {seconds:g} s"
