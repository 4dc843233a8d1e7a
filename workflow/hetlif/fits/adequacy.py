"""Whether a recording could be one of the simulations that were drawn from its posterior.

A statistic's miss is its distance from their mean, in their SDs. Each simulation gets its misses
in the same way, against the others and the recording. A model is inadequate if the recording's
worst miss is among the largest 5%.

A posterior is centred on its recording, which would therefore miss too rarely. So a fit's
simulations are first moved to the recording's own guess of the parameters.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from hetlif.fits.statistics import Statistic, transformed
from hetlif.metadata import label
from hetlif.notes import Note, note

FALSE_ALARMS = 0.05
_TINY = 1e-6


def misses_of(statistics: np.ndarray) -> np.ndarray:
    """Return each row's distance from the mean of the other rows, in their SDs."""
    others = np.array([np.delete(statistics, row, axis=0) for row in range(len(statistics))])
    return (statistics - others.mean(axis=1)) / (others.std(axis=1, ddof=1) + _TINY)


def at_same_guess(simulated: Sequence[Statistic], offsets: np.ndarray) -> list[Statistic]:
    """Take from the transformed statistics their regression on the offsets from a guess."""
    design, values = np.c_[np.ones(len(offsets)), offsets], transformed(simulated)
    lines = (solver := np.linalg.pinv(design)) @ values
    # A regression takes this much of each point's own scatter.
    leverages = np.einsum("sg,gs->s", design, solver)[:, None]
    moved = lines[0] + (values - design @ lines) / np.sqrt(np.maximum(1 - leverages, _TINY))
    return [one._replace(transformed=x) for one, x in zip(simulated, moved.T, strict=True)]


def adequacy(observed: Sequence[Statistic], simulated: Sequence[Statistic]) -> xr.Dataset:
    """Judge the mean of a recording's samples by one sample of each simulation."""
    own, *others = misses_of(
        np.vstack([transformed(observed).mean(axis=0), transformed(simulated)])
    )
    # With too few simulations left for any to stand at the limit, the worst of them does.
    allowed = max(int(FALSE_ALARMS * (len(others) + 1) + 1e-9), 1)
    limit = np.sort(np.abs(others).max(axis=1))[-allowed]
    low, high = np.quantile([x.value for x in simulated], [0.025, 0.975], axis=1)
    by_statistic = {
        "statistic_recorded": ([x.value.mean() for x in observed], "value in the recording"),
        "statistic_low": (low, "2.5th percentile in the fitted model"),
        "statistic_high": (high, "97.5th percentile in the fitted model"),
        "statistic_units": ([x.units for x in observed], "unit of the values"),
        "miss": (own, "recorded minus fitted value, in SDs"),
    }
    return xr.Dataset(
        {
            "adequate": ((), np.abs(own).max() <= limit, label("whether the model can do this")),
            "miss_limit": ((), limit, label("largest miss of an adequate fit, in SDs")),
        }
        | {name: ("statistic", x, label(text)) for name, (x, text) in by_statistic.items()},
        {"statistic": ("statistic", [x.name for x in observed], label("statistic"))},
    )


def largest_misses(fit: xr.Dataset, most: int = 3) -> str:
    """Name the statistics that pass the limit, the worst first.

    Data that a model cannot give lead its guess astray, so that others seem to miss too. Those lie
    near the posterior's own range, and are named only if there is nothing clearer.
    """
    sizes, phrases = np.abs(fit["miss"].values), []
    values, lows, highs = (fit[f"statistic_{x}"].values for x in ("recorded", "low", "high"))
    is_far = np.abs(values - (lows + highs) / 2) > highs - lows
    passing = [at for at in np.argsort(-sizes) if sizes[at] > fit["miss_limit"]]
    for index in [at for at in passing if is_far[at]][:most] or passing[:1]:
        one = fit.isel(statistic=index)
        value, low, high = values[index], lows[index], highs[index]
        unit = f" {one['statistic_units'].item()}".removesuffix(" 1")
        phrases.append(
            f"the {one['statistic'].item()} is {value:.3g}{unit}, where the fitted model gives "
            f"{low:.3g} to {high:.3g}"
        )
    return "; ".join(phrases)


def inadequacy(fit: xr.Dataset) -> Note:
    """Return the warning of an inadequate fit."""
    return note("inadequate", misses=largest_misses(fit))
