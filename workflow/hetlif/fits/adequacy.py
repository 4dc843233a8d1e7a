"""Whether a recording could be one of the simulations that were drawn from its posterior.

A statistic's miss is its distance from their mean, in their SDs. Each simulation gets its misses
in the same way, against the others and the recording. A model is inadequate if the recording's
worst miss is among the largest 5%.

A posterior is centred on its recording, which would therefore miss too rarely. So a fit's
simulations are first moved to the recording's own guess of the parameters.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from hetlif.fits.compared_statistics import Statistic, known_mean, transformed
from hetlif.metadata import label
from hetlif.notes import Note, note

FALSE_ALARMS = 0.05
# The variables of `adequacy` that speak of the model, and not of the recording alone.
JUDGEMENT = ["adequate", "miss", "miss_limit", "statistic_low", "statistic_high"]
_FEWEST_SIMULATIONS = 10
_TINY = 1e-6


def misses_of(statistics: np.ndarray) -> np.ndarray:
    """Return each row's distance from the mean of the other rows, in their SDs.

    It is NaN where the row lacks the statistic, or nearly all others do.
    """
    others = np.array([np.delete(statistics, row, axis=0) for row in range(len(statistics))])
    means, counts = known_mean(others, axis=1), np.isfinite(others).sum(axis=1)
    squares = np.nansum((others - means[:, None]) ** 2, axis=1)
    sds = np.sqrt(squares / np.where(counts >= _FEWEST_SIMULATIONS, counts - 1, np.nan))
    return (statistics - means) / (sds + _TINY)


def at_same_guess(simulated: Sequence[Statistic], offsets: np.ndarray) -> list[Statistic]:
    """Take from the transformed statistics their regression on the offsets from a guess."""
    found = []
    for one in simulated:
        is_known, moved = np.isfinite(one.transformed), np.full(len(offsets), np.nan)
        design, values = np.c_[np.ones(len(offsets)), offsets][is_known], one.transformed[is_known]
        if len(design) >= design.shape[1] + _FEWEST_SIMULATIONS:
            line = (solver := np.linalg.pinv(design)) @ values
            # A regression takes this much of each point's own scatter.
            leverages = np.einsum("sg,gs->s", design, solver)
            scatter = (values - design @ line) / np.sqrt(np.maximum(1 - leverages, _TINY))
            moved[is_known] = line[0] + scatter
        found.append(one._replace(transformed=moved))
    return found


def adequacy(recorded: Sequence[Statistic], simulated: Sequence[Statistic]) -> xr.Dataset:
    """Judge a recording's `averaged` statistics by one sample of each simulation."""
    own, *others = misses_of(np.vstack([transformed(recorded), transformed(simulated)]))
    # With too few simulations left for any to stand at the limit, the worst of them does.
    allowed = max(int(FALSE_ALARMS * (len(others) + 1) + 1e-9), 1)
    limit = np.sort(np.nanmax(np.abs(others)[:, np.isfinite(own)], axis=1))[-allowed]
    low, high = pd.DataFrame([x.value for x in simulated]).quantile([0.025, 0.975], axis=1).values
    by_statistic = {
        "statistic_recorded": ([x.value.item() for x in recorded], "value in the recording"),
        "statistic_cells": ([int(x.cells.item()) for x in recorded], "recorded cells behind it"),
        "statistic_low": (low, "2.5th percentile in the fitted model"),
        "statistic_high": (high, "97.5th percentile in the fitted model"),
        "statistic_units": ([x.units for x in recorded], "unit of the values"),
        "statistic_of_rates": ([x.is_of_rates for x in recorded], "whether rates alone give it"),
        "miss": (own, "recorded minus fitted value, in SDs"),
    }
    is_adequate = np.nanmax(np.abs(own)) <= limit
    return xr.Dataset(
        {
            "adequate": ((), is_adequate, label("whether the model can do this")),
            "miss_limit": ((), limit, label("largest miss of an adequate fit, in SDs")),
        }
        | {name: ("statistic", x, label(text)) for name, (x, text) in by_statistic.items()},
        {"statistic": ("statistic", [x.name for x in recorded], label("statistic"))},
    )


def largest_misses(fit: xr.Dataset, most: int = 3) -> str:
    """Name the statistics that pass the limit and lie outside the model's range, the worst first.

    Data that a model cannot give lead its guess astray, so that others seem to miss too. Those lie
    near the range, and one is named only if there is nothing clearer.
    """
    sizes, phrases = np.abs(fit["miss"].values), []
    values, lows, highs = (fit[f"statistic_{x}"].values for x in ("recorded", "low", "high"))
    is_outside = (values < lows) | (values > highs)
    is_far = np.abs(values - (lows + highs) / 2) > highs - lows
    passing = [at for at in np.argsort(-sizes) if sizes[at] > fit["miss_limit"] and is_outside[at]]
    for index in [at for at in passing if is_far[at]][:most] or passing[:1]:
        one = fit.isel(statistic=index)
        value, low, high = values[index], lows[index], highs[index]
        unit = f" {one['statistic_units'].item()}".removesuffix(" 1")
        phrases.append(
            f"the {one['statistic'].item()} is {value:.3g}{unit} ({int(one['statistic_cells']):,} "
            f"cells), where the fitted model gives {low:.3g} to {high:.3g}"
        )
    return "; ".join(phrases) or "its statistics miss only in their combination"


def unmeasured(fit: xr.Dataset) -> list[str]:
    """Return the warning that names the statistics which the recording lacks, if there are any."""
    names = fit["statistic"].values[fit["statistic_recorded"].isnull().values]
    if not names.size:
        return []
    return [
        f"too few cells fire often enough in a window for these statistics, so they are NaN and "
        f"judge no model: {'; '.join(names)}. Raise window_s, or give longer epochs."
    ]


def inadequacy(fit: xr.Dataset) -> Note:
    """Return the warning of an inadequate fit."""
    return note("inadequate", misses=largest_misses(fit))
