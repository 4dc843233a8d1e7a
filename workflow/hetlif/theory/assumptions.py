"""Where a network is outside what the theories assume. docs/theory.md has each limit's evidence."""

from collections.abc import Iterator, Mapping

import numpy as np

from hetlif.errors import UnsupportedError
from hetlif.model.parameters import Network, Simulation
from hetlif.model.wiring import in_degree
from hetlif.theory.averaging import averaged_rate
from hetlif.theory.cell import Cell, Inputs, RateFunction, leak_and_drive, mean_cell
from hetlif.theory.stationary import voltage_sd

# The SD of rates that the wiring adds, as a share of the mean rate.
MOST_HIDDEN_SPREAD = 0.1
# The SD that changing conductances give the voltage, over the SD that the noise gives it.
MOST_MODULATION = 2.0
# The share of its rate that a cell loses in a simulation which misses crossings between steps.
MOST_MISSED = 0.1
# Looking once a step is as if threshold were higher by this many SDs of a step: -zeta(1/2) /
# sqrt(2 pi), Siegmund's correction.
_OVERSHOOT = 0.5826
_SAMPLED_CELLS = 15
_QUIET_HZ = 0.01  # a smaller error is not worth a warning


def doubts(
    rate_hz: RateFunction,
    network: Network,
    cells: Cell,
    inputs: Inputs,
    rates_hz: Mapping[str, np.ndarray],
    population: str,
    run: Simulation | None,
) -> Iterator[str]:
    """Give each reason to doubt a population's rates, as predicted from a run's density."""
    cell, own_hz = mean_cell(cells), rates_hz[population]
    hidden_hz = wiring_spread_hz(rate_hz, network, cell, inputs, rates_hz)
    if hidden_hz > max(MOST_HIDDEN_SPREAD * own_hz.mean(), _QUIET_HZ):
        cause = (
            "wiring: bernoulli gives each its own number of inputs"
            if network.wiring == "bernoulli"
            else "each has few inputs, whose rates differ"
        )
        yield (
            f"it gives all of them one conductance density, but {cause}. That adds an SD of about "
            f"{hidden_hz:.2f} Hz to their rates, whose predicted SD is {own_hz.std():.2f} Hz"
        )
    if np.median(modulations(network, cells, inputs)) > MOST_MODULATION:
        yield (
            "their noise is weak beside the changes of their conductances, so spikes depend on how "
            "fast these change, which a density does not tell"
        )
    if network.noise_kind == "white" and run and run.method == "euler":
        step_sd = cell.noise * np.sqrt(network.tau_m_ms * run.dt_ms) / cell.tau_m_ms
        sampled = cell._replace(theta=cell.theta + _OVERSHOOT * step_sd)
        true_hz, seen_hz = (averaged_rate(rate_hz, network, c, inputs) for c in (cell, sampled))
        if true_hz - seen_hz > max(MOST_MISSED * true_hz, _QUIET_HZ):
            yield (
                "it is in continuous time, but with white noise the run's Euler steps miss about "
                f"{1 - seen_hz / true_hz:.0%} of the spikes. Simulate with method: second_order"
            )


def check_noisy_enough(who: str, network: Network, cells: Cell, inputs: Inputs) -> None:
    """Refuse I cells that have no noise, and that their conductances carry across threshold."""
    if not cells.noise.any() and modulations(network, cells, inputs).any():
        raise UnsupportedError(
            f"the {who} cannot handle I cells without noise (sigma_i) whose input crosses "
            "threshold: their spikes depend on how fast it does so, which a density does not tell. "
            "If they are all alike, use the theory population_driven."
        )


def wiring_spread_hz(
    rate_hz: RateFunction,
    network: Network,
    cell: Cell,
    inputs: Inputs,
    rates_hz: Mapping[str, np.ndarray],
) -> float:
    """Return the SD of rates that the wiring adds, from one SD more or less of g_E and of g_I.

    Between cells, the mean of a conductance has a squared CV of (1 - p) (c^2 + b) / K, where c is
    the CV of its sources' rates, and b is 1 for bernoulli wiring and otherwise 0.
    """
    changes = []
    for name, kind, size in (("g_e", "E", network.n_e), ("g_i", "I", network.n_i)):
        sources = rates_hz.get(kind, np.ones(1))
        unequal = (sources / sources.mean()).var() if np.ptp(sources) else 0.0
        unequal += network.wiring == "bernoulli"
        if unequal and (degree := in_degree(network, size)):
            cv = min(np.sqrt((1 - network.connection_probability) * unequal / degree), 1)
            sides = (inputs._replace(**{name: getattr(inputs, name) * s}) for s in (1 - cv, 1 + cv))
            low, high = (averaged_rate(rate_hz, network, cell, side) for side in sides)
            changes.append((high - low) / 2)
    return float(np.linalg.norm(changes))


def modulations(network: Network, cells: Cell, inputs: Inputs) -> np.ndarray:
    """Return, for a sample of cells, the resting voltage's SD over the density, in noise SDs.

    It is 0 for a cell that stays on one side of threshold.
    """
    rows = np.column_stack(cells)[np.linspace(0, cells.q.size - 1, _SAMPLED_CELLS).astype(int)]
    return np.array([_modulation(network, Cell(*row), inputs) for row in np.unique(rows, axis=0)])


def _modulation(network: Network, cell: Cell, inputs: Inputs) -> float:
    leak, drive = leak_and_drive(network, cell, inputs)
    rest, weights = drive / leak, inputs.probability
    if network.noise_kind == "white":
        noise_sd = cell.noise * np.sqrt(network.tau_m_ms / cell.tau_m_ms / leak / 2)
    else:
        noise_sd = voltage_sd(cell.noise / leak, network.tau_noise_ms * leak / cell.tau_m_ms)
    is_above = rest + 3 * noise_sd > cell.theta
    is_below = rest - 3 * noise_sd < cell.theta
    if min(weights @ is_above, weights @ is_below) < 0.01:
        return 0.0
    spread = np.sqrt(weights @ (rest - weights @ rest) ** 2)
    return float(spread / max(weights @ noise_sd, 1e-100))


def few_inputs(network: Network, fewest: float, who: str) -> Iterator[str]:
    """Warn if a projection that has any effect gives a cell fewer inputs than this."""
    n = network
    projections = (("E", n.n_e, n.gamma_ee + n.gamma_ie), ("I", n.n_i, n.gamma_ei + n.gamma_ii))
    degrees = {kind: in_degree(n, size) for kind, size, gamma in projections if gamma}
    if few := [f"{count:.3g} {kind}" for kind, count in degrees.items() if 0 < count < fewest]:
        yield f"{who} assumes many inputs, but a cell has only {' and '.join(few)}"
