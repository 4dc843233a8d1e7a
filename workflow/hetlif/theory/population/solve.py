"""The population density equation, solved and labelled."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field
from scipy.signal import periodogram

from hetlif.checked import NUMBER, WHOLE, WORD, Checked
from hetlif.errors import InputError, warn
from hetlif.metadata import label, provenance
from hetlif.networks.blueprint import suffix_of
from hetlif.notes import Note, note, notes_of, with_notes
from hetlif.theory.arguments import given_case
from hetlif.theory.case import Case, labelled_rates
from hetlif.theory.declared import THEORIES
from hetlif.theory.population.discretisation import (
    Nodes,
    discretise,
    initial_densities,
    interpolation_error_hz,
)
from hetlif.theory.population.kernel import Equation, Log, Synapses, advance_coupled, advance_driven
from hetlif.theory.population.labelling import given_cells, labelled
from hetlif.theory.population.model import Model, model_of
from hetlif.theory.population.moments import (
    FIELDS,
    Closure,
    at_steps,
    coupled_synapses,
    recorded_means,
    with_variances,
)

DURATION_S = 5.0
# Past these limits the solution is NaN. Beside each is the median error, over the mean rate.
FEWEST_INPUTS = 5  # 10% with 2 inputs, and 6% with 4; in the noisy rhythm, 10% with 4
MOST_IN_DEGREE_CV = 0.1  # 5% at 0.07, and 8.5% at 0.14
MOST_NODE_ERROR = 0.1  # an estimate, as a share of the mean rate: 5% at 0.05, and 12% at 0.16
MOST_SPIKES_PER_STEP = 0.9  # 1% at 0.75, and 10% at 1.1
_STEADY = 0.01  # the SD of a population's rate, over its mean
_STRETCH_MS = 100  # compiled code cannot be interrupted, so it runs this long at a time


class _Options(Checked):
    duration_s: Annotated[float, Field(ge=0.001, le=10_000), NUMBER] | None = None
    warmup_s: Annotated[float, Field(ge=0, le=10_000), NUMBER] | None = None
    refinement: Annotated[int, Field(ge=1, le=8), WHOLE] = 1
    closure: Annotated[Closure, WORD]


def solve_population(
    network: Any,
    cells: xr.Dataset,
    duration_s: float | None = None,
    drive: xr.Dataset | None = None,
    *,
    warmup_s: float | None = None,
    refinement: int = 1,
    closure: str | None = None,
) -> xr.Dataset:
    """Solve the population density equation (Ly 2015, Sec. 2.5), and return rates in Hz.

    The rates are NaN if cells have fewer than 5 inputs of a kind, if their numbers of inputs differ
    much, or if the grid is too coarse.

    Parameters
    ----------
    network : Network or FileNetwork
        From `regime`, or from `network` if it has two populations that are coupled likewise.
    cells : xarray.Dataset
        From `draw_cells`. Only the excitatory cells may differ, and only in q and threshold.
    duration_s : float, optional
        Time that is solved, in s. The default is 5 s, or all of `drive`.
    drive : xarray.Dataset, optional
        A run of this network that recorded "conductances". Each of its realizations is followed,
        after a warm-up at its first value. Without it the conductances follow from the rates.
    warmup_s : float, optional
        Time that is solved first, and dropped, in s. The default is ten of the network's longest
        time constant, and at least 1 s.
    refinement : int
        Divides the grid's spacing in time, voltage, noise, q and theta. 2 costs about 25 times as
        much, and the change in the rates shows the grid's error.
    closure : {"own_variance", "poisson"}, optional
        Where the variance of a cell's conductances comes from. By default it is that of its
        sources' own outputs. "poisson" takes them for Poisson trains, as the paper does, and is
        the only one for a drive.

    Returns
    -------
    xarray.Dataset
        `rate_e` on `cell`, `rate_i`, and `population_rate_e` and `population_rate_i` on `time`
        (and on `realization`, with a drive), all in Hz; with no drive the `rhythm_frequency`, which
        is NaN for a steady rate; and the time-averaged voltage densities `density_e` on (node, v)
        and `density_i` on v. Where the solver finds that it fails they are all NaN, and
        `attrs["warnings"]` says why. A network file's own names stand for e and i.
    """
    if not closure:
        closure = "own_variance" if drive is None else "poisson"
    options = _Options(
        duration_s=duration_s, warmup_s=warmup_s, refinement=refinement, closure=closure
    )
    if drive is not None and options.closure != "poisson":
        raise InputError("closure: a drive has no sources to take a variance from. Leave it out.")
    if drive is not None:
        name = "population_driven"
    else:
        name = "population_poisson" if options.closure == "poisson" else "population"
    network, case = given_case(name, network, cells, drive, argument="drive")
    solution = _solution(name, case, options)
    warn(*notes_of(solution))
    solution.attrs = provenance(network.attrs()) | solution.attrs
    return solution


def predict(case: Case) -> xr.Dataset:
    """Return each E cell's rate, the I cells' one rate and the rhythm's frequency, in Hz."""
    return _prediction("population", case, "own_variance", "rhythm_frequency")


def predict_poisson(case: Case) -> xr.Dataset:
    """Return those rates under the paper's closure."""
    return _prediction("population_poisson", case, "poisson")


def predict_driven(case: Case) -> xr.Dataset:
    """Return those rates under the conductances that a run recorded."""
    return _prediction("population_driven", case, "poisson")


def _prediction(name: str, case: Case, closure: Closure, *others: str) -> xr.Dataset:
    solution = _solution(name, case, _Options(closure=closure))
    for one in case.blueprint.populations:
        # A sweep has no place for a lone rate of a population that is called e.
        if not suffix_of(one.name):
            rates_hz = np.full(one.size, solution[f"rate_{one.name}"].values)
            solution[f"rate_{one.name}"] = labelled_rates(one, rates_hz)
    return solution[[*(f"rate_{one.name}" for one in case.blueprint.populations), *others]]


def _solution(name: str, case: Case, options: _Options) -> xr.Dataset:
    """Return the solution by the theory of this name, with the settings that it used."""
    model, is_driven = model_of(case), THEORIES[name].source is not None
    equation, nodes = discretise(model, options.refinement)
    warmup_s = options.warmup_s
    if warmup_s is None:
        warmup_s = max(1.0, 10 * model.longest_time_ms() / 1000)
    warmup_ms = round(1000 * warmup_s)
    if is_driven:
        means = recorded_means(case.blueprint, model, case.source)
        duration_ms = means.shape[-1]
        if options.duration_s:
            duration_ms = min(duration_ms, round(1000 * options.duration_s))
        logs = [_solve(equation, with_variances(model, x), warmup_ms, duration_ms) for x in means]
    else:
        duration_ms = round(1000 * (options.duration_s or DURATION_S))
        synapses = coupled_synapses(model, equation.steps_per_ms, options.closure)
        logs = [_solve(equation, synapses, warmup_ms, duration_ms, FIELDS[options.closure])]

    solution = labelled(model, equation, nodes, logs, case.blueprint.voltage_unit)
    if not is_driven:
        solution = solution.squeeze("realization", drop=True)
        frequency_hz = _frequency_hz(1000 * logs[0].spikes[:, 0])
        solution["rhythm_frequency"] = (), frequency_hz, label("predicted rhythm's frequency", "Hz")
    elif "realization" in case.source.coords:
        indices = np.atleast_1d(case.source["realization"].values)
        solution.coords["realization"] = ("realization", indices, label("realization"))
    failures = _failures(model, equation, nodes, solution)
    if causes := [one.about(theory=THEORIES[name].label) for one in failures]:
        solution = xr.full_like(solution, np.nan)
    solution.update(given_cells(model, case.values))
    used = {"duration_s": duration_ms / 1000, "warmup_s": warmup_s, "driven": is_driven}
    solution.attrs = provenance(dict(options) | used, {"dt_ms": 1 / equation.steps_per_ms})
    return with_notes(solution, causes)


def _frequency_hz(rate_hz: np.ndarray) -> float:
    """Return where the spectrum of a rate in 1 ms bins peaks, or NaN if the rate ends up steady."""
    if rate_hz[len(rate_hz) // 2 :].std() <= _STEADY * rate_hz.mean():
        return np.nan
    frequencies_hz, power = periodogram(rate_hz, 1000, "hann", 16 * len(rate_hz))
    return float(frequencies_hz[power.argmax()])


def _failures(
    model: Model, equation: Equation, nodes: Nodes, solution: xr.Dataset
) -> Iterator[Note]:
    populations = [one.population for one in model.membranes]
    for target, source in np.argwhere(model.coupling > 0):
        count, variance = model.in_degree[target, source], model.degree_variance[target, source]
        # The in-degree's squared CV is that variance over the count.
        fewest = max(FEWEST_INPUTS, variance / MOST_IN_DEGREE_CV**2)
        if count < fewest:
            wiring, kind = "coin-flip" if variance else "fixed", populations[source].label
            yield note("few_inputs", wiring=wiring, fewest=fewest, count=count, source=kind)
    e_rates_hz, i_rate_hz = (solution[f"rate_{one.name}"].values for one in populations)
    error_hz = interpolation_error_hz(nodes, solution["node_rate"].values)
    if error_hz > max(MOST_NODE_ERROR * e_rates_hz.mean(), 0.05):
        yield note("sharp_rates", error_hz=error_hz)
    highest_hz = max(solution["node_rate"].values.max(), i_rate_hz.item())
    if highest_hz > MOST_SPIKES_PER_STEP * 1000 * equation.steps_per_ms:
        yield note("fast_rates", rate_hz=highest_hz)


def _solve(
    equation: Equation,
    source: Synapses | np.ndarray,
    warmup_ms: int,
    duration_ms: int,
    fields: int = 1,
) -> Log:
    """Return the log after the warm-up, with inputs from the synapses or from recorded bins."""
    densities = initial_densities(equation, fields)
    nodes, *_, columns = densities.mass.shape
    for start_ms, stop_ms in ((-warmup_ms, 0), (0, duration_ms)):
        log = Log(np.zeros((stop_ms - start_ms, 2)), np.zeros(nodes), np.zeros((nodes, columns)))
        for first_ms in range(start_ms, stop_ms, _STRETCH_MS):
            rows = log.spikes[first_ms - start_ms :][:_STRETCH_MS]
            if isinstance(source, Synapses):
                advance_coupled(equation, densities, source, log._replace(spikes=rows))
            else:
                stepped = at_steps(source, first_ms, first_ms + len(rows), equation.steps_per_ms)
                advance_driven(equation, densities, stepped, log._replace(spikes=rows))
    return log
