"""A point's `match`: short simulations of its own cells and wiring, with other noise.

Each has the whole warm-up. If the rate could still change after that, each is a whole realization.
"""

from collections.abc import Mapping
from itertools import count
from typing import Any

import numpy as np
import xarray as xr

from hetlif.metadata import label
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cells import values_of
from hetlif.networks.parameters import MAX_REALIZATIONS
from hetlif.networks.sines import sines_of
from hetlif.study.networks import Tables, cells_of, network_of, seconds_of
from hetlif.study.route import Request, run_points
from hetlif.study.search import LEAST_NEAR, Trial, search

# A trial's noise is measured between this many stretches of it.
_BLOCKS = 8
# A sine with fewer cycles in the run is no steady state.
_STEADY_CYCLES = 100
# A network has settled after this many of its slowest time constant.
_SETTLING_TIMES = 5


def matched_value(match: Mapping[str, Any], request: Request, threads: int = 1) -> xr.Dataset:
    """Return the best `value` of `by`, whether the range reaches the rate, and the trials."""
    by, tables = match["by"], request.tables
    ends = [{**request.parameters, by: end} for end in match["within"]]
    values = ends[0]
    warmup_s, duration_s = values["warmup_s"], values["duration_s"]
    is_steady = all(_is_steady(end, tables) for end in ends)
    numbers = count(MAX_REALIZATIONS)  # which no sweep reaches

    def attempt(value: float, length_s: float) -> Trial:
        tried = values | {by: value}
        block_s = length_s / _BLOCKS
        if is_steady:
            block_s = _in_whole_cycles(block_s, network_of(tried, tables).blueprint)
        tried["duration_s"] = _BLOCKS * block_s
        tried["count_window_ms"] = max(1000 * block_s * (1 - 1e-3), values["dt_ms"])
        number = next(numbers)
        trial = Request(tried, range(number, number + 1), tables, ["statistics"])
        (run,) = run_points([trial], cores=threads)
        rate_hz = float(run[f"rate_{match['rate']}"].mean())
        counts = run[f"count_{match['rate']}"].values[0]
        if np.isnan(rate_hz):
            # An overloaded trial has no rate, but its spikes still show which way to go.
            rate_hz = counts.mean() / block_s
        error_hz = _count_error(counts.sum(axis=0, dtype=float), is_steady) / len(counts) / block_s
        return Trial(value, tried["duration_s"], rate_hz, error_hz)

    setting_up, one_run = (seconds_of(values, tables, runs) for runs in (0, 1))
    run_s = warmup_s + duration_s
    found = search(
        *(attempt, match["to_hz"], match["within"], len(request.realizations) * run_s),
        overhead_s=warmup_s + run_s * setting_up / (one_run - setting_up),
        whole_s=None if is_steady else duration_s,
    )
    tried, lengths_s, rates_hz, errors_hz = np.transpose(found.trials)
    noise_hz = np.sqrt(np.mean((errors_hz**2 * lengths_s)[-LEAST_NEAR:]))
    return xr.Dataset(
        {
            "value": ((), found.value, label(f"best value of {by}")),
            "is_reached": ((), int(found.is_reached), label("whether the range reaches the rate")),
            "noise": ((), noise_hz, label("standard error of the rate in 1 s, near there", "Hz")),
            "trial_value": ("trial", tried, label(f"{by} of the trial")),
            "trial_duration": ("trial", lengths_s, label("recorded time of the trial", "s")),
            "trial_rate": ("trial", rates_hz, label("mean rate of the trial", "Hz")),
        },
        attrs={"by": by},
    )


def _is_steady(values: Mapping[str, Any], tables: Tables) -> bool:
    """Say whether any stretch of the run has the mean rate of the whole."""
    blueprint, duration_s = network_of(values, tables).blueprint, values["duration_s"]
    for one in blueprint.stimuli:
        is_level = one.kind == "step" or one.hz * duration_s >= _STEADY_CYCLES
        if not (is_level and one.start_s <= 0 and one.stop_s >= duration_s):
            return False
    times_ms = [one.tau_decay_ms or 0 for one in blueprint.receptors]
    times_ms += [one.tau_rise_ms or 0 for one in blueprint.receptors]
    for own in values_of(blueprint, cells_of(values, tables).variables).values():
        adapting_ms = own["tau_adaptation"][np.isfinite(own["tau_adaptation"])]
        times_ms += [np.max(own["tau_m"]), adapting_ms.max(initial=0)]
    return 1000 * values["warmup_s"] >= _SETTLING_TIMES * max(times_ms)


def _in_whole_cycles(block_s: float, blueprint: Blueprint) -> float:
    """Return a block's length in whole cycles of the slowest sine, and at least one."""
    if not sines_of(blueprint):
        return block_s
    hz = min(one.hz for one in sines_of(blueprint))
    return max(int(block_s * hz), 1) / hz


def _count_error(spikes: np.ndarray, is_steady: bool) -> float:
    """Return the standard error of a block's mean count of spikes."""
    if is_steady and spikes.size > 1:
        return float(max(spikes.std(ddof=1) / np.sqrt(spikes.size), 1 / spikes.size))
    # A time course is no noise, so the count is taken to be Poisson.
    return float(np.sqrt(max(spikes.sum(), 1)) / spikes.size)
