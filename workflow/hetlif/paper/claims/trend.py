"""What it takes for a curve to rise or to fall. Simulation, theory and indices share this rule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from hetlif.paper.claims.verdict import Check, at_least

# The paper says "tends to", so a curve need not be monotonic. Ten points in random order reach
# this rank correlation about one time in forty, and 21 points about one time in a thousand.
RANK_CORRELATION = 0.65
VERBS = {1: "rises", -1: "falls"}


class Trend(NamedTuple):
    """For each curve, Spearman's rank correlation with the parameter, and its two ends."""

    ranks: np.ndarray
    first: np.ndarray
    last: np.ndarray

    def checks(self, sign: int) -> tuple[Check, Check]:
        """Return whether all curves rise (sign 1) or fall (-1): by their ranks, and their ends."""
        return (
            at_least(sign * self.ranks, RANK_CORRELATION),
            at_least(sign * (self.last - self.first), 0),
        )

    def in_words(self, names: Sequence[str], unit: str = "") -> str:
        """Return each curve's name, ends and rank correlation."""
        return "; ".join(
            f"{name}: {first:.3g} to {last:.3g}{unit}, rank correlation {rank:.2f}"
            for name, rank, first, last in zip(names, *self, strict=True)
        )


def trend(curves: xr.DataArray, along: str) -> Trend:
    """Measure the curves along one dimension. A level curve has the rank correlation 0."""
    values = curves.sortby(along).transpose(..., along).values.reshape(-1, curves.sizes[along])
    places = np.arange(values.shape[1])
    ranks = np.full(len(values), np.nan)
    for index, curve in enumerate(values):
        if curve.size > 1 and np.isfinite(curve).all():
            ranks[index] = (
                np.corrcoef(places, pd.Series(curve).rank())[0, 1] if np.ptp(curve) else 0
            )
    return Trend(ranks, values[:, 0], values[:, -1])


def criterion(sign: int, curves: str) -> str:
    """Return the rule in words."""
    bound, end = ("at least", "below") if sign > 0 else ("at most", "above")
    return (
        f"Rank correlation {bound} {sign * RANK_CORRELATION}, "
        f"and the last point not {end} the first, {curves}"
    )
