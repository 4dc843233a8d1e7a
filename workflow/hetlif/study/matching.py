"""A point's `match`: short simulations of its own cells and wiring, with other noise."""

from collections.abc import Mapping
from itertools import count
from typing import Any

import numpy as np
import xarray as xr

from hetlif.metadata import label
from hetlif.model.blueprint import Blueprint
from hetlif.model.parameters import MAX_REALIZATIONS
from hetlif.study.networks import blueprint_of, network_of, seconds_of
from hetlif.study.route import Request, run_points
from hetlif.study.search import Trial, search

# A trial's noise is measured between this many stretches of it.
_BLOCKS = 8
# A sine with fewer cycles in the run is no steady state.
_STEADY_CYCLES = 100


def matched_value(match: Mapping[str, Any], request: Request, threads: int = 1) -> xr.Dataset:
    """Return the best `value` of `by`, and the trials, which take up to the request's own time."""
    by, tables = match["by"], request.tables
    values = {**request.parameters, by: match["within"][0]}
    warmup_s, run_s = values["warmup_s"], values["warmup_s"] + values["duration_s"]
    blueprint = blueprint_of(network_of(values, tables))
    is_steady, sine = _is_steady(blueprint, values["duration_s"]), blueprint.sine
    numbers = count(MAX_REALIZATIONS)  # which no sweep reaches

    def attempt(value: float, length_s: float) -> Trial:
        settling_s = min(warmup_s, length_s / 2) if is_steady else warmup_s
        block_s = (length_s - settling_s) / _BLOCKS
        if is_steady and sine and block_s * sine.hz >= 1:
            block_s = int(block_s * sine.hz) / sine.hz
        timing = {"duration_s": _BLOCKS * block_s, "warmup_s": settling_s}
        timing["count_window_ms"] = max(1000 * block_s * (1 - 1e-3), values["dt_ms"])
        number = next(numbers)
        trial = Request(values | timing | {by: value}, range(number, number + 1), tables)
        (run,) = run_points([trial._replace(record=["statistics"])], cores=threads)
        rate_hz, counts = run[f"rate_{match['rate']}"], run[f"count_{match['rate']}"].values[0]
        error_hz = np.sqrt(counts.sum()) / counts.size / block_s  # a stimulus is no noise
        if is_steady:
            error_hz = counts.mean(axis=0).std(ddof=1) / block_s / np.sqrt(_BLOCKS)
        unsettled = 1 - settling_s / warmup_s if warmup_s else 0
        return Trial(value, timing["duration_s"], unsettled, float(rate_hz.mean()), error_hz)

    setting_up, one_run = (seconds_of(values, tables, runs) for runs in (0, 1))
    value, trials = search(
        *(attempt, match["to_hz"], match["within"], len(request.realizations) * run_s),
        overhead_s=run_s * setting_up / (one_run - setting_up),
        whole_s=None if is_steady else run_s,
    )
    tried, duration_s, _, rate_hz, _ = np.transpose(trials)
    return xr.Dataset(
        {
            "value": ((), value, label(f"best value of {by}")),
            "trial_value": ("trial", tried, label(f"{by} of the trial")),
            "trial_duration": ("trial", duration_s, label("recorded time of the trial", "s")),
            "trial_rate": ("trial", rate_hz, label("mean rate of the trial", "Hz")),
        },
        attrs={"by": by},
    )


def _is_steady(blueprint: Blueprint, duration_s: float) -> bool:
    """Say whether any stretch of the run has the mean rate of the whole."""
    return all(
        one.start_s <= 0 and one.stop_s >= duration_s
        and (one.kind == "step" or one.hz * duration_s >= _STEADY_CYCLES)
        for one in blueprint.stimuli
    )  # fmt: skip
