"""Where the network that runs is not the one that was asked for, or runs away.

No warning holds a result, so every batch of a run gives the same ones.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cells import CellValues
from hetlif.networks.parameters import Simulation
from hetlif.notes import Note, note
from hetlif.simulation.methods import delay_steps, in_steps, is_second_order, white_step_sd

# Up to this share of the threshold a rate is within 1% of the first-passage formula; at 1, 6% low.
MOST_WHITE_STEP = 0.75
# A population has run away if its refractory period sets the rate, more than its input.
RUNAWAY_HZ = 200.0
RUNAWAY_REFRACTORY_SHARE = 0.5


def departures(blueprint: Blueprint, values: CellValues, settings: Simulation) -> Iterator[Note]:
    """Yield a warning for each departure that is known before the run."""
    periods_ms = np.concatenate([own["tau_ref"] for own in values.values()])
    run_ms = in_steps(periods_ms, settings) * settings.dt_ms
    yield from _rounded("rounded", "refractory period", periods_ms, run_ms)
    by_code: dict[str, list[np.ndarray]] = {}
    for one in blueprint.projections:
        receptor, delays_ms = blueprint.receptor(one.receptor), one.delays_ms()
        run_ms = delay_steps(delays_ms, receptor, settings) * settings.dt_ms
        code = "rounded" if receptor.tau_decay_ms else "rounded_jump"
        by_code.setdefault(code, []).append(np.array([delays_ms, run_ms]))
    for code, pairs in by_code.items():
        yield from _rounded(code, "delay", *np.hstack(pairs))


def check_white_step(blueprint: Blueprint, values: CellValues, settings: Simulation) -> None:
    """Refuse white noise whose missed crossings the second-order method cannot correct for."""
    share = max(
        (white_step_sd(one, x, settings.dt_ms) / (x["fires_at"] - x["reset"])).max()
        for one, x in zip(blueprint.populations, values.values(), strict=True)
    )
    if is_second_order(settings) and share > MOST_WHITE_STEP:
        raise InputError(
            f"dt_ms: in one step, white noise moves a cell by {share:.2g} of its threshold, "
            "too far to correct for missed crossings. "
            f"Use less than {settings.dt_ms * (MOST_WHITE_STEP / share) ** 2:.2g}."
        )


def failures(blueprint: Blueprint, values: CellValues, run: xr.Dataset) -> Iterator[Note]:
    """Yield a warning if any realization overloaded its step, or any population ran away in one."""
    if run["substeps"].isnull().any():
        yield note("overloaded")
    for one in blueprint.cell_populations:
        rates_hz = run[f"rate_{one.name}"].values.mean(axis=1)
        if runs_away(np.nan_to_num(rates_hz).max(), values[one.name]["tau_ref"].mean()):
            yield note("runaway", population=one.label, limit_hz=RUNAWAY_HZ)


def _rounded(code: str, what: str, times_ms: np.ndarray, run_ms: np.ndarray) -> Iterator[Note]:
    errors_ms = np.abs(run_ms - times_ms)
    # The margin admits times that were stored in float32.
    if (errors_ms > 1e-6 * times_ms).any():
        worst = errors_ms.argmax()
        if code == "rounded_jump" and times_ms[worst] == 0:  # which no step divides
            code = "instant_jump"
        yield note(code, what=what, asked_ms=times_ms[worst], run_ms=run_ms[worst])


def runs_away(rate_hz: float, tau_ref_ms: float) -> bool:
    """Return whether a mean rate reaches 200 Hz, or keeps the cells refractory half of the time."""
    return bool(rate_hz >= RUNAWAY_HZ or rate_hz * tau_ref_ms / 1000 >= RUNAWAY_REFRACTORY_SHARE)
