"""Table 3: our rates beside the paper's, and whether each row reproduces.

The paper shows one draw of the network, so it is set against the spread of ours. Both our mean and
our SD are estimates, and the interval holds the error of each.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hetlif.analysis.intervals import DRAW, Estimate, mean_in_sds, mean_over_draws, sd_over_draws
from hetlif.paper import printed
from hetlif.paper.claims.chosen_points import Summaries, at_level, basis
from hetlif.paper.claims.verdict import CALIBRATION, Check, Claim, between, stated, verdict
from hetlif.study.sweeps.coordinates import over_points

SDS = 2
# In these regimes draws differ by less than integrators do, so the mean gets a fixed tolerance.
MEAN_TOLERANCE = {"asynchronous": 0.03, "sharp_rhythm": 0.05}


def build(summaries: Summaries) -> pd.DataFrame:
    """Return the paper's twelve rows, with its values and the spread over draws of the network.

    `mean_hz`, `min_hz`, `max_hz` and `range_hz` are those of Fig. 1's realization, and `paper_*`
    are as printed. `draws_mean_hz` and `draws_range_hz` are averages over `draws` draws of the
    network, and the `_sd_hz` columns are the SDs between draws. A study with `_author` sweeps
    gets the same under the author's conventions.
    """
    rows = []
    for (regime, population, cells), paper in printed.TABLE_3.items():
        example = at_level(summaries[f"{regime}_example"], cells)
        row: dict[str, Any] = {"regime": regime, "population": population, "cells": cells}
        row |= {f"{x}_hz": example[f"{x}_{population.lower()}"].item() for x in paper._fields}
        row |= {f"paper_{name}_hz": value for name, value in paper._asdict().items()}
        for kind, count in (("draws", "draws"), ("author", "author_draws")):
            if (draws := summaries.get(f"{regime}_{kind}")) is not None:
                row[count] = draws.sizes[DRAW]
                for name in ("mean", "range"):
                    values_hz = at_level(draws, cells)[f"{name}_{population.lower()}"].astype(float)
                    row[f"{kind}_{name}_hz"] = values_hz.values.mean()
                    row[f"{kind}_{name}_sd_hz"] = sd_over_draws(values_hz).item()
                row[f"{kind}_verdict"] = judge_row(draws, regime, population, cells).verdict
        rows.append(row)
    return pd.DataFrame(rows)


def claims(summaries: Summaries) -> Iterator[Claim]:
    """Yield a claim for each row, in the paper's order."""
    for regime, population, cells in printed.TABLE_3:
        yield judge_row(summaries[f"{regime}_draws"], regime, population, cells)


def judge_row(draws: xr.Dataset, regime: str, population: str, cells: str) -> Claim:
    """Judge a row on a sweep over levels and seeds. Its mean and its range must both agree."""
    level, row = at_level(draws, cells), printed.TABLE_3[regime, population, cells]
    means_hz, ranges_hz = (level[f"{name}_{population.lower()}"] for name in ("mean", "range"))
    mean, tolerance = mean_over_draws(means_hz), MEAN_TOLERANCE.get(regime)
    if tolerance:
        allowed_hz = tolerance * row.mean + printed.TABLE_3_ROUNDING_HZ
        mean_agrees, mean_miss = between(mean, row.mean - allowed_hz, row.mean + allowed_hz), ""
    else:
        miss = _miss_in_sds(means_hz, row.mean)
        mean_agrees, mean_miss = between(miss, -SDS, SDS), f", {stated(miss, '+.1f')} SD off"
    observed_s = over_points(level, "duration_s").mean() * level.attrs["realizations"]
    length = printed.TABLE_3_DURATION_S
    note = "" if observed_s == length else f"; the range is judged as for runs of {length} s"
    return Claim(
        f"{printed.REGIME_NAMES[regime]}: rates of the {population} cells, {cells}",
        source="Table 3 (used to choose the reading of the model)",
        criterion="Our average over draws and the paper differ by at most "
        f"{f'{tolerance:.0%}' if tolerance else f'{SDS} SD'} in the mean and {SDS} SD in the "
        "range, plus the paper's rounding",
        paper=f"mean {row.mean:g} Hz, range {row.range:g} Hz",
        measured=f"mean {stated(mean)} Hz{mean_miss}; range {stated(mean_over_draws(ranges_hz))} "
        f"Hz, {stated(_miss_in_sds(ranges_hz, row.range), '+.1f')} SD off{note}",
        verdict=verdict(mean_agrees, _range_agrees(ranges_hz, row.range, observed_s / length)),
        group=CALIBRATION,
        basis=basis(level),
    )


def _miss_in_sds(values_hz: xr.DataArray, printed_hz: float) -> Estimate:
    """Return how far our mean is from the nearest value that rounds to the printed one."""
    rounding_hz = printed.TABLE_3_ROUNDING_HZ
    nearest_hz = np.clip(
        values_hz.values.mean(), printed_hz - rounding_hz, printed_hz + rounding_hz
    )
    return mean_in_sds(values_hz - nearest_hz)


def _range_agrees(ranges_hz: xr.DataArray, printed_hz: float, relative_length: float) -> Check:
    """Compare the ranges. Runs of another length than the paper's may leave this open.

    Counting noise shrinks as 1 / sqrt(time). So at the paper's length our range would lie between
    its present value, if none of it is noise, and that value rescaled, if all of it is.
    """
    shift_hz = ranges_hz.values.mean() * (np.sqrt(relative_length) - 1)
    now, rescaled = (_miss_in_sds(ranges_hz + shift, printed_hz) for shift in (0, shift_hz))
    low, high = xr.concat([now.low, now.high, rescaled.low, rescaled.high], "end").quantile(
        [0, 1], skipna=False
    )
    return between(Estimate(now.value, low, high), -SDS, SDS)
