"""Where a network is outside what the theories assume. docs/theory.md has each limit's evidence."""

from collections.abc import Iterator

import numpy as np

from hetlif.errors import UnsupportedError
from hetlif.model.parameters import Network
from hetlif.model.wiring import in_degree
from hetlif.theory.averaging import averaged_rate
from hetlif.theory.cell import Cell, Inputs, RateFunction, leak_and_drive, mean_cell
from hetlif.theory.stationary import voltage_sd

# The SD of rates from unequal in-degrees, as a share of the mean rate.
MOST_HIDDEN_SPREAD = 0.05
# The SD that changing conductances give the voltage, over the SD that the noise gives it.
MOST_MODULATION = 2.5


def doubts(
    rate_hz: RateFunction,
    network: Network,
    cells: Cell,
    inputs: Inputs,
    rates_hz: np.ndarray,
    population: str,
) -> Iterator[str]:
    """Give each reason to doubt the rates that a reduced theory predicted for a population."""
    cell = mean_cell(cells)
    if network.wiring == "bernoulli":
        hidden_hz = in_degree_spread_hz(rate_hz, network, cell, inputs)
        if hidden_hz > MOST_HIDDEN_SPREAD * rates_hz.mean():
            yield (
                f"it gives all cells one conductance density, but wiring: bernoulli gives each its "
                f"own in-degrees. These alone spread the rates by an SD of about {hidden_hz:.2g} "
                f"Hz, beside the {rates_hz.std():.2g} Hz predicted"
            )
    if modulation(network, cell, inputs) > MOST_MODULATION:
        yield (
            "their noise is weak beside the changes of their conductances, so spikes depend on how "
            "fast these change, which a density does not tell"
        )


def check_noisy_enough(who: str, network: Network, cells: Cell, inputs: Inputs) -> None:
    """Refuse I cells that have no noise, and that their conductances carry across threshold."""
    if modulation(network, mean_cell(cells), inputs) == np.inf:
        raise UnsupportedError(
            f"the {who} cannot handle I cells without noise (sigma_i) whose input crosses "
            "threshold: their spikes depend on how fast it does so, which a density does not tell. "
            "Use the theory population_driven."
        )


def in_degree_spread_hz(
    rate_hz: RateFunction, network: Network, cell: Cell, inputs: Inputs
) -> float:
    """Return the SD of rates that binomial in-degrees cause, from one SD more or less of each."""
    changes = []
    for name, size in (("g_e", network.n_e), ("g_i", network.n_i)):
        if expected := in_degree(network, size):
            cv = min(np.sqrt((1 - network.connection_probability) / expected), 1)
            scaled = (
                inputs._replace(**{name: getattr(inputs, name) * s}) for s in (1 - cv, 1 + cv)
            )
            low, high = (averaged_rate(rate_hz, network, cell, one) for one in scaled)
            changes.append((high - low) / 2)
    return float(np.linalg.norm(changes))


def modulation(network: Network, cell: Cell, inputs: Inputs) -> float:
    """Return the SD of the cell's resting voltage over the density, in SDs of its noisy voltage.

    It is 0 for a cell that stays on one side of threshold.
    """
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
    return float(spread / (weights @ noise_sd)) if cell.noise else np.inf


def few_inputs(network: Network, fewest: float, who: str) -> Iterator[str]:
    """Warn if a projection that has any effect gives a cell fewer inputs than this."""
    n = network
    projections = (("E", n.n_e, n.gamma_ee + n.gamma_ie), ("I", n.n_i, n.gamma_ei + n.gamma_ii))
    degrees = {kind: in_degree(n, size) for kind, size, gamma in projections if gamma}
    if few := [f"{count:.3g} {kind}" for kind, count in degrees.items() if 0 < count < fewest]:
        yield f"{who} assumes many inputs, but a cell has only {' and '.join(few)}"
