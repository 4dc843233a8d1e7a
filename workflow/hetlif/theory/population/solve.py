"""The population density equation, solved and labelled."""

from collections.abc import Iterator, Sequence
from typing import Annotated

import numpy as np
import xarray as xr
from pydantic import Field
from scipy.signal import periodogram

from hetlif.checked import NUMBER, WHOLE, WORD, Checked
from hetlif.errors import InputError, warn
from hetlif.metadata import label, provenance
from hetlif.notes import Note, note, with_notes
from hetlif.presets.as_file import in_degree
from hetlif.presets.contradictions import check_wiring
from hetlif.presets.parameters import Heterogeneity, Network
from hetlif.theory.cell import cell_values
from hetlif.theory.declared import THEORIES
from hetlif.theory.population.grid import (
    Nodes,
    discretise,
    initial_densities,
    interpolation_error_hz,
    rates_of_cells,
    voltages,
)
from hetlif.theory.population.kernel import Equation, Log, Synapses, advance_coupled, advance_driven
from hetlif.theory.population.synapses import (
    FIELDS,
    Closure,
    at_steps,
    coupled_synapses,
    recorded_means,
    with_variances,
)
from hetlif.theory.scope import check_handled

DURATION_S = 5.0
# Past these limits the solution is NaN. Beside each is the median error, over the mean rate.
FEWEST_INPUTS = 5  # 10% with 2 inputs, and 6% with 4; in the noisy rhythm, 10% with 4
MOST_IN_DEGREE_CV = 0.1  # 5% at 0.07, and 8.5% at 0.14
MOST_NODE_ERROR = 0.1  # an estimate, as a share of the mean rate: 5% at 0.05, and 12% at 0.16
MOST_SPIKES_PER_STEP = 0.9  # 1% at 0.75, and 10% at 1.1
_STEADY = 0.01  # the SD of a population's rate, over its mean
_STRETCH_MS = 100  # compiled code cannot be interrupted, so it runs this long at a time


class _Options(Checked):
    duration_s: Annotated[float, Field(ge=0.001, le=10_000), NUMBER] | None
    warmup_s: Annotated[float, Field(ge=0, le=10_000), NUMBER]
    refinement: Annotated[int, Field(ge=1, le=8), WHOLE]
    closure: Annotated[Closure, WORD]


def solve_population(
    network: Network,
    cells: xr.Dataset,
    duration_s: float | None = None,
    drive: xr.Dataset | None = None,
    *,
    warmup_s: float | None = None,
    refinement: int = 1,
    closure: str | None = None,
) -> xr.Dataset:
    """Solve the population density equation (Ly 2015, Sec. 2.5), and return rates in Hz.

    Parameters
    ----------
    network : Network
        From `regime`.
    cells : xarray.Dataset
        From `draw_cells`. Only `q` and `theta` may differ between cells.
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
        `attrs["warnings"]` says why.
    """
    values = cell_values(network, cells)
    if warmup_s is None:
        longest_ms = max(value for name, value in network if name.startswith("tau_"))
        warmup_s = max(1.0, 10 * longest_ms / 1000)
    closure = closure or ("own_variance" if drive is None else "poisson")
    options = _Options(
        duration_s=duration_s, warmup_s=warmup_s, refinement=refinement, closure=closure
    )
    if drive is not None and options.closure != "poisson":
        raise InputError("closure: a drive has no sources to take a variance from. Leave it out.")
    q, theta = values["q"], values["theta"]
    alone = "population_poisson" if options.closure == "poisson" else "population"
    theory = THEORIES[alone if drive is None else "population_driven"]
    check_handled(theory.label, theory.handles, dict(network), cells, drive)
    check_wiring(network)
    equation, nodes = discretise(network, q, theta, options.refinement)
    warmup_ms = round(1000 * options.warmup_s)
    if drive is None:
        duration_ms = round(1000 * (options.duration_s or DURATION_S))
        synapses = coupled_synapses(network, equation.steps_per_ms, options.closure)
        logs = [_solve(equation, synapses, warmup_ms, duration_ms, FIELDS[options.closure])]
    else:
        means = recorded_means(network, drive)
        duration_ms = means.shape[-1]
        if options.duration_s:
            duration_ms = min(duration_ms, round(1000 * options.duration_s))
        logs = [_solve(equation, with_variances(network, x), warmup_ms, duration_ms) for x in means]

    solution = _labelled(equation, nodes, logs, q, theta)
    if drive is None:
        solution = solution.squeeze("realization", drop=True)
        frequency_hz = _frequency_hz(solution["population_rate_e"].values)
        solution["rhythm_frequency"] = (), frequency_hz, label("predicted rhythm's frequency", "Hz")
    elif "realization" in drive.coords:
        indices = np.atleast_1d(drive["realization"].values)
        solution.coords["realization"] = ("realization", indices, label("realization"))
    levels = {name: x for name, x in cells.attrs.items() if name in Heterogeneity.model_fields}
    used = {"duration_s": duration_ms / 1000, "dt_ms": 1 / equation.steps_per_ms}
    solution.attrs = provenance(
        dict(network), levels, dict(options) | used, {"driven": drive is not None}
    )
    failures = _failures(network, equation, nodes, solution)
    if causes := [one.about(theory=theory.label) for one in failures]:
        solution.update(xr.full_like(solution.drop_vars(["q", "theta"]), np.nan))
    warn(*causes)
    return with_notes(solution, causes)


def predict(
    network: Network, cells: xr.Dataset, source: xr.Dataset | None, table: None = None
) -> xr.Dataset:
    """Return `rate_e` on `cell` and the I cells' one `rate_i`, in Hz. A run as `source` drives."""
    return solve_population(network, cells, drive=source)[
        ["rate_e", "rate_i", *["rhythm_frequency"] * (source is None)]
    ]


def predict_poisson(
    network: Network, cells: xr.Dataset, source: None, table: None = None
) -> xr.Dataset:
    """Return those rates under the paper's closure."""
    return solve_population(network, cells, closure="poisson")[["rate_e", "rate_i"]]


def _frequency_hz(rate_hz: np.ndarray) -> float:
    """Return where the spectrum of a rate in 1 ms bins peaks, or NaN if the rate ends up steady."""
    if rate_hz[len(rate_hz) // 2 :].std() <= _STEADY * rate_hz.mean():
        return np.nan
    frequencies_hz, power = periodogram(rate_hz, 1000, "hann", 16 * len(rate_hz))
    return float(frequencies_hz[power.argmax()])


def _failures(
    network: Network, equation: Equation, nodes: Nodes, solution: xr.Dataset
) -> Iterator[Note]:
    n = network
    # With bernoulli wiring the in-degree K has a squared CV of (1 - p) / K.
    for_even = (n.wiring == "bernoulli") * (1 - n.connection_probability) / MOST_IN_DEGREE_CV**2
    fewest = max(FEWEST_INPUTS, for_even)
    projections = (("E", n.n_e, n.gamma_ee + n.gamma_ie), ("I", n.n_i, n.gamma_ei + n.gamma_ii))
    for kind, size, gamma in projections:
        if gamma and 0 < (count := in_degree(n, size)) < fewest:
            yield note("few_inputs", wiring=n.wiring, fewest=fewest, count=count, source=kind)
    error_hz = interpolation_error_hz(nodes, solution["node_rate"].values)
    if error_hz > max(MOST_NODE_ERROR * solution["rate_e"].values.mean(), 0.05):
        yield note("sharp_rates", error_hz=error_hz)
    highest_hz = max(solution["node_rate"].values.max(), solution["rate_i"].item())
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


def _labelled(
    equation: Equation, nodes: Nodes, logs: Sequence[Log], q: np.ndarray, theta: np.ndarray
) -> xr.Dataset:
    """Label the logs of one or more realizations, averaging all but the population rates."""
    duration_ms = len(logs[0].spikes)
    in_time_hz = 1000 * np.array([log.spikes for log in logs])
    rates_hz = 1000 * np.mean([log.fired for log in logs], axis=0) / duration_ms
    mass = np.mean([log.mass for log in logs], axis=0) / duration_ms
    refractory = np.array(
        [mass[node, last + 1 :].sum() for node, last in enumerate(equation.intervals)]
    )
    v, density = _shared_bins(equation, mass)
    in_time = ("realization", "time")
    return xr.Dataset(
        {
            "rate_e": ("cell", rates_of_cells(nodes, rates_hz[:-1]), label("E firing rate", "Hz")),
            "rate_i": ((), rates_hz[-1], label("I firing rate", "Hz")),
            "population_rate_e": (in_time, in_time_hz[..., 0], label("E population rate", "Hz")),
            "population_rate_i": (in_time, in_time_hz[..., 1], label("I population rate", "Hz")),
            "density_e": (("node", "v"), density[:-1], label("mean voltage density of E cells")),
            "density_i": ("v", density[-1], label("mean voltage density of I cells")),
            "refractory_e": ("node", refractory[:-1], label("mean refractory share of E cells")),
            "refractory_i": ((), refractory[-1], label("mean refractory share of I cells")),
            "node_rate": ("node", rates_hz[:-1], label("E firing rate at the node", "Hz")),
            "q": ("cell", q, label("input strength")),
            "theta": ("cell", theta, label("threshold")),
        },
        coords={
            "cell": ("cell", np.arange(q.size), label("E cell")),
            "time": ("time", np.arange(duration_ms) + 0.5, label("middle of the bin", "ms")),
            "v": ("v", v, label("voltage, middle of the bin")),
            "node_q": ("node", nodes.q, label("input strength of the node")),
            "node_theta": ("node", nodes.theta, label("threshold of the node")),
        },
    )


def _shared_bins(equation: Equation, mass: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return bins that all nodes share, and the densities in them. A floor's mass is in its bin."""
    edges = np.linspace(equation.lowest_v.min(), equation.theta.max(), equation.intervals.max() + 1)
    integrals = np.zeros((len(mass), edges.size))
    for node, values in enumerate(mass):
        grid = voltages(equation, node)
        integrals[node, 1:] = np.interp(edges[1:], grid, values[: grid.size], left=0)
    masses = np.maximum(np.diff(integrals), 0)  # an empty bin can round to -1e-16
    return (edges[1:] + edges[:-1]) / 2, masses / np.diff(edges)
