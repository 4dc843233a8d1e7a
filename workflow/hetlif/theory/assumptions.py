"""Where the reduced theories fail, and so give NaN.

The limits aim to keep the quasi-static theory's median error under 10% of the mean rate. Beside
each is that error with the check lifted, in runs whose counting noise alone gives up to 6%.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from hetlif.notes import Note, note
from hetlif.presets.as_file import in_degree
from hetlif.presets.parameters import Network
from hetlif.simulation.methods import MISSED_CROSSING_SDS
from hetlif.theory.averaging import averaged_rate
from hetlif.theory.cell import Cell, Inputs, RateFunction, leak_and_drive, mean_cell
from hetlif.theory.stationary import voltage_sd

# The SD of rates that the wiring adds, as a share of the mean rate. The error is about as large:
# 7% at 0.07, 10% at 0.12 and 18% at 0.14.
MOST_HIDDEN_SPREAD = 0.1
# The SD that changing conductances give the voltage, over the SD that the noise gives it. The
# error is 6% at 0.6 and 30% at 4. This also rejects some nearly noiseless cells in a steady
# network, whose error would be 3% to 9%.
MOST_MODULATION = 2.0
# With this many spikes in a synapse's rise and decay times, a cell follows any modulation.
ENOUGH_SPIKES = 0.75
# The share of its rate that a cell loses in a simulation which misses crossings between steps.
# Under white noise, Euler's steps give errors of 31% at 0.2 ms and 10% at 0.02 ms.
MOST_MISSED = 0.1
_SAMPLED_CELLS = 15
_QUIET_HZ = 0.01  # a smaller error does not matter


def single_cell_failures(
    rate_hz: RateFunction, network: Network, cells: Cell, inputs: Inputs, density: xr.Dataset
) -> Iterator[Note]:
    """Give each reason why a cell's rate does not follow from the density of a run."""
    n, cell = network, mean_cell(cells)
    fastest_ms = min(n.tau_rise_e_ms + n.tau_decay_e_ms, n.tau_rise_i_ms + n.tau_decay_i_ms)
    by_bin_hz = rate_hz(cell, *leak_and_drive(network, cell, inputs))
    # The rate around a typical spike: each bin counts by the spikes that it holds.
    firing_hz = inputs.probability @ by_bin_hz**2 / (inputs.probability @ by_bin_hz or 1)
    is_slow = firing_hz * fastest_ms / 1000 < ENOUGH_SPIKES
    if is_slow and _typical_modulation(network, cells, inputs) > MOST_MODULATION:
        yield note("weak_noise")
    if network.noise_kind == "white" and density.attrs.get("method") == "euler":
        step_sd = cell.noise * np.sqrt(network.tau_m_ms * density.dt_ms) / cell.tau_m_ms
        sampled = cell._replace(theta=cell.theta + MISSED_CROSSING_SDS * step_sd)
        true_hz, seen_hz = (averaged_rate(rate_hz, network, c, inputs) for c in (cell, sampled))
        if true_hz - seen_hz > max(MOST_MISSED * true_hz, _QUIET_HZ):
            yield note("missed_spikes", share=1 - seen_hz / true_hz)


def wiring_failures(
    rate_hz: RateFunction,
    network: Network,
    cells: Cell,
    inputs: Inputs,
    rates_hz: Mapping[str, np.ndarray],
    population: str,
) -> Iterator[Note]:
    """Say so if a population's cells hear such different inputs that one density cannot serve.

    The SD of rates that the theory misses comes from one SD more or less of g_E and of g_I.
    Between cells, what it misses of a mean conductance has a squared CV of (1 - p) (c^2 + b) / K,
    where c is the CV of the sources' rates. With bernoulli wiring b is the squared CV of the
    in-degree, (1 - p) / K, as the cells' shares make up for that to first order only.
    """
    cell, changes, unwired = mean_cell(cells), [], 1 - network.connection_probability
    for name, kind, size in (("g_e", "E", network.n_e), ("g_i", "I", network.n_i)):
        if degree := in_degree(network, size):
            sources = rates_hz.get(kind, np.ones(1))
            unequal = (sources / sources.mean()).var() if np.ptp(sources) else 0.0
            unequal += (network.wiring == "bernoulli") * unwired / degree
            cv = min(np.sqrt(unwired * unequal / degree), 1)
            sides = (inputs._replace(**{name: getattr(inputs, name) * s}) for s in (1 - cv, 1 + cv))
            low, high = (averaged_rate(rate_hz, network, cell, side) for side in sides)
            changes.append((high - low) / 2)
    hidden_hz = float(np.linalg.norm(changes))
    if hidden_hz > max(MOST_HIDDEN_SPREAD * rates_hz[population].mean(), _QUIET_HZ):
        yield note("unequal_inputs", error_hz=hidden_hz)


def _typical_modulation(network: Network, cells: Cell, inputs: Inputs) -> float:
    """Return the resting voltage's SD over the density, in noise SDs, as the cells' median.

    It is 0 for a cell that stays on one side of threshold.
    """
    rows = np.column_stack(cells)[np.linspace(0, cells.q.size - 1, _SAMPLED_CELLS).astype(int)]
    return float(
        np.median([_modulation(network, Cell(*r), inputs) for r in np.unique(rows, axis=0)])
    )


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
