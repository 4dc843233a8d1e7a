"""Whether a realization's step was short enough for its input, and else how to divide it."""

import numpy as np

from hetlif.errors import InputError
from hetlif.networks.blueprint import Population
from hetlif.networks.cost import check_memory, extent_of
from hetlif.networks.limits import check_time_step
from hetlif.simulation.departures import runs_away
from hetlif.simulation.layout import channels_of
from hetlif.simulation.methods import is_second_order
from hetlif.simulation.recording import Recorder
from hetlif.simulation.step_error import membranes_of
from hetlif.simulation.stretches import Experiment

MOST_SUBSTEPS = 64
# A step is divided if it puts a mean rate off by more than the first share. If even the shortest
# leaves more than the second, there is no result.
WANTED_ERROR, LARGEST_ERROR = 0.04, 0.05
# A substep may be this many times shorter than a user's step may. Float32 can then put the slowest
# decay off by about 1%, which is less than the error that it mends.
_PAST_FLOAT32 = 4


def substeps_needed(recorder: Recorder) -> int | None:
    """Return into how many parts a realization's step must be divided, or None if none will do.

    That is never fewer than it had. Euler's method serves to repeat others' results, so its step
    is not divided. A population that ran away is not judged, as its rates say nothing at any step.
    """
    blueprint, values, settings, circuit, _, _ = recorder.experiment
    rates_hz = recorder.rates_hz()
    judged = [
        one
        for one in blueprint.cell_populations
        if not runs_away(rates_hz[one.name].mean(), values[one.name]["tau_ref"].mean())
    ]
    if not is_second_order(settings):
        return 1 if all(_largest_load(recorder, one) <= 1 for one in judged) else None
    firing = [one for one in judged if rates_hz[one.name].any()]
    membranes = [membranes_of(blueprint, one, values, rates_hz) for one in firing]

    def error(substeps: int) -> float:
        return max((one.rate_error(settings.dt_ms / substeps) for one in membranes), default=0)

    substeps = circuit.substeps
    while error(substeps) > WANTED_ERROR and _is_allowed(recorder.experiment, 2 * substeps):
        substeps *= 2
    # The rates of a step that was far too long say too little to give up on.
    if substeps == circuit.substeps and error(substeps) > LARGEST_ERROR:
        return None
    return substeps


def _is_allowed(experiment: Experiment, substeps: int) -> bool:
    dt_ms = experiment.settings.dt_ms / substeps
    try:
        lenient_ms = min(_PAST_FLOAT32 * dt_ms, experiment.settings.dt_ms)
        check_time_step(experiment.blueprint, lenient_ms, experiment.values)
        check_memory(extent_of(experiment.blueprint), dt_ms, is_here=True)
    except InputError:
        return False
    return substeps <= MOST_SUBSTEPS


def _largest_load(recorder: Recorder, population: Population) -> float:
    """Return the largest dt g / tau_m. Past 1, an Euler step takes v beyond where it tends."""
    blueprint, values, settings = recorder.experiment[:3]
    own = values[population.name]
    is_own = [name == population.name for name, _ in channels_of(blueprint)]
    synaptic = recorder.largest_conductances.sum(where=np.array(is_own, bool))
    conductance = synaptic * own["q"] * own["resistance"] + population.leak - 1
    return float(np.max(settings.dt_ms * conductance / own["tau_m"]))
