"""Whether a point's simulation bears out what a theory takes for granted."""

import xarray as xr

from hetlif.analysis.state import PEAK_FACTOR, Activity, classify
from hetlif.notes import note, note_attrs
from hetlif.simulation.spectrum import BIN_MS
from hetlif.storage.blueprints import layout
from hetlif.theory.declared import THEORIES

# Cells are in lockstep if their spikes, in bins of 1 ms, have this correlation on average.
LOCKSTEP = 0.1
# Bursts are large if the population's rate has this SD over its mean. In the paper's network the
# self-consistent theory's mean rate is 13% too low at 0.24, and 31% at 1.2.
LARGE_BURSTS = 0.5


def borne_out(name: str, prediction: xr.Dataset, run: xr.Dataset) -> xr.Dataset:
    """Return a prediction, or only a warning if the run shows what the theory fails in."""
    theory = THEORIES[name]
    if not (theory.fails_in and prediction.data_vars):
        return prediction
    for population in layout(run).populations:
        rates_hz = run[f"rate_{population.name}"].values
        activity = classify(
            rates_hz.mean(axis=1),
            run[f"spectrum_{population.name}"].values.mean(axis=0),
            run["frequency"].values,
            cells=rates_hz.shape[1],
            duration_s=run.attrs["duration_s"],
            tau_ref_ms=0,
        )
        shows = {
            "lockstep": synchrony(activity, rates_hz.mean()) > LOCKSTEP,
            "bursts": _has_bursts(activity),
            "large_bursts": _has_bursts(activity) and activity.modulation > LARGE_BURSTS,
        }
        for trouble in theory.fails_in:
            if shows[trouble]:
                return xr.Dataset(attrs=note_attrs([note(trouble, theory=theory.label)]))
    return prediction


def synchrony(activity: Activity, rate_hz: float) -> float:
    """Return the variance of the population's rate over that of one cell's, in bins of 1 ms."""
    chance = rate_hz * BIN_MS / 1000
    return activity.modulation**2 * chance / max(1 - chance, 0.01)


def _has_bursts(activity: Activity) -> bool:
    """A run may be too short to have a state, and still be far from flat."""
    is_far_from_flat = activity.state == "undetermined" and activity.peak_ratio > PEAK_FACTOR**2
    return activity.state == "fluctuating" or is_far_from_flat
