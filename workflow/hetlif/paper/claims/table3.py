"""Table 3: our rates beside the paper's, and whether each row reproduces.

The paper shows one draw of the network, so it is set against the spread of ours. Even a perfect
copy would miss a band of 2 SD, estimated from ten draws, about one time in eleven.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from hetlif.paper import printed as paper
from hetlif.paper.claims.selection import Summaries, at_level
from hetlif.paper.claims.verdict import Check, Claim, at_most, verdict
from hetlif.paper.printed import Rates
from hetlif.sweep.coordinates import over_points

SDS = 2
# In these regimes draws differ by less than integrators do, so the mean gets a fixed tolerance.
MEAN_TOLERANCE = {"asynchronous": 0.03, "sharp_rhythm": 0.05}


class Row(NamedTuple):
    """A row of Table 3: the paper's, Fig. 1's realization, and the mean and SD over draws."""

    regime: str
    population: str
    cells: str
    printed: Rates
    example: Rates
    draws_mean: Rates
    draws_sd: Rates
    draws: int
    observed_s: float


def rows(summaries: Summaries) -> Iterator[Row]:
    """Yield the rows in the paper's order."""
    for (regime, population, cells), printed in paper.TABLE_3.items():
        example = _statistics(at_level(summaries[f"{regime}_example"], cells), population)
        level = at_level(summaries[f"{regime}_draws"], cells)
        draws = _statistics(level, population)
        count = draws.shape[1]
        sd = draws.std(axis=1, ddof=1) if count > 1 else np.full(len(draws), np.nan)
        observed_s = over_points(level, "duration_s").mean() * level.attrs["realizations"]
        yield Row(
            *(regime, population, cells, printed),
            example=Rates(*example),
            draws_mean=Rates(*draws.mean(axis=1)),
            draws_sd=Rates(*sd),
            draws=count,
            observed_s=observed_s,
        )


def claims(summaries: Summaries) -> Iterator[Claim]:
    """Yield a claim for each row. Its mean and its range must both agree."""
    for row in rows(summaries):
        tolerance = MEAN_TOLERANCE.get(row.regime)
        mean_rule = f"{tolerance:.0%}" if tolerance else f"{SDS} SD"
        checks = {"mean": _mean_agrees(row), "range": _range_agrees(row)}
        notes = [f"; the {name} differs" for name, check in checks.items() if check is False]
        if checks["range"] is None and row.observed_s != paper.TABLE_3_DURATION_S:
            notes.append(f"; the range needs runs of {paper.TABLE_3_DURATION_S} s")
        yield Claim(
            f"{paper.REGIME_NAMES[row.regime]}: rates of the {row.population} cells, {row.cells}",
            source="Table 3 (used to choose the reading of the model)",
            criterion=f"Our average over draws and the paper differ by at most {mean_rule} in the "
            f"mean and {SDS} SD in the range, plus the paper's rounding",
            paper=f"mean {row.printed.mean:g} Hz, range {row.printed.range:g} Hz",
            measured=f"mean {row.draws_mean.mean:.2f} (SD {row.draws_sd.mean:.2f}) Hz, "
            f"range {row.draws_mean.range:.2f} (SD {row.draws_sd.range:.2f}) Hz, "
            f"over {row.draws} draws of {row.observed_s:g} s{''.join(notes)}",
            verdict=verdict(*checks.values()),
        )


def _mean_agrees(row: Row) -> Check:
    tolerance = MEAN_TOLERANCE.get(row.regime)
    allowed_hz = tolerance * row.printed.mean if tolerance else SDS * row.draws_sd.mean
    miss_hz = abs(row.draws_mean.mean - row.printed.mean)
    return at_most(miss_hz, allowed_hz + paper.TABLE_3_ROUNDING_HZ)


def _range_agrees(row: Row) -> Check:
    """Compare the ranges. Runs of another length than the paper's may leave this open.

    Counting noise shrinks as 1 / sqrt(time). So at the paper's length our range would lie between
    its present value, if none of it is noise, and that value rescaled, if all of it is.
    """
    allowed_hz = SDS * row.draws_sd.range + paper.TABLE_3_ROUNDING_HZ
    scale = np.sqrt(row.observed_s / paper.TABLE_3_DURATION_S)
    misses_hz = row.draws_mean.range * np.array([1, scale]) - row.printed.range
    if (misses_hz > allowed_hz).all() or (misses_hz < -allowed_hz).all():
        return False
    return True if (abs(misses_hz) <= allowed_hz).all() else None


def _statistics(level: xr.Dataset, population: str) -> np.ndarray:
    return np.array([level[f"{name}_{population.lower()}"] for name in Rates._fields], dtype=float)
