"""Parameters, cells and wiring, laid out in the slots that the core works on."""

import numpy as np

from hetlif.model.parameters import Network
from hetlif.model.streams import Purpose, stream
from hetlif.model.wiring import Wiring, in_degree
from hetlif.simulation.core import TINY, Circuit, Population, State, Synapse
from hetlif.simulation.delivery import list_outputs
from hetlif.simulation.lanes import LANES
from hetlif.simulation.noise import NORMALS_AT_ONCE, seed_generators

_CACHE_LINE_BYTES = 64


def slots_of_cells(network: Network) -> np.ndarray:
    """Return the slot of each cell, E first."""
    first_i = _rounded_up(network.n_e, LANES)
    return np.concatenate([np.arange(network.n_e), first_i + np.arange(network.n_i)])


def build_circuit(
    network: Network, q: np.ndarray, theta: np.ndarray, wiring: Wiring, dt_ms: float
) -> Circuit:
    """Return what stays fixed in every realization."""
    n, f32 = network, np.float32
    slots = slots_of_cells(n)
    first_i, stop = int(slots[n.n_e]), _rounded_up(int(slots[-1]) + 1, LANES)
    unit_e, unit_i = (
        alpha / degree if (degree := in_degree(n, size)) else 0.0
        for alpha, size in ((n.alpha_e, n.n_e), (n.alpha_i, n.n_i))
    )
    onto_e = (n.gamma_ee * unit_e, n.gamma_ei * unit_i, n.sigma_e, 1.0, TINY)
    onto_i = (n.gamma_ie * unit_e, n.gamma_ii * unit_i, n.sigma_i, 1 + n.g_det)
    synapse_e = (1 - dt_ms / n.tau_rise_e_ms, dt_ms / n.tau_decay_e_ms, n.reversal_e)
    synapse_i = (1 - dt_ms / n.tau_rise_i_ms, dt_ms / n.tau_decay_i_ms, n.reversal_i)

    return Circuit(
        excitatory=Population(0, first_i, *map(f32, onto_e)),
        inhibitory=Population(first_i, stop, *map(f32, (*onto_i, n.g_det * n.reversal_det + TINY))),
        synapse_e=Synapse(*map(f32, synapse_e)),
        synapse_i=Synapse(*map(f32, synapse_i)),
        dt_over_tau_m=f32(dt_ms / n.tau_m_ms),
        floor=f32(n.reversal_i if n.voltage_floor else -np.inf),
        noise_keep=f32(1 - dt_ms / n.tau_noise_ms),
        noise_kick=f32(np.sqrt(dt_ms / n.tau_noise_ms)),
        noisy_slots=_rounded_up(stop if n.sigma_i else n.n_e, NORMALS_AT_ONCE),
        refractory_steps=round(n.tau_ref_ms / dt_ms),
        n_e=n.n_e,
        q=_by_slot(n, np.concatenate([q, np.ones(n.n_i)])),
        theta=_by_slot(n, np.concatenate([theta, np.ones(n.n_i)]), padding=np.inf),
        outputs=list_outputs(wiring, slots, stop),
    )


def initial_state(network: Network, seed: int, realization: int) -> State:
    """Return v uniform on [0, 1], stationary noise (variance 1/2) and silent synapses."""
    rng = stream(seed, Purpose.REALIZATION, realization)
    cells = network.n_e + network.n_i
    v = _by_slot(network, rng.random(cells))
    eta = _by_slot(network, rng.normal(0, np.sqrt(0.5), cells))
    return State(
        v=v,
        eta=eta,
        A_e=_by_slot(network, 0),
        G_e=_by_slot(network, 0),
        A_i=_by_slot(network, 0),
        G_i=_by_slot(network, 0),
        wake_step=_by_slot(network, 0).view(np.uint32),
        crossed=np.zeros(_rounded_up(v.size // LANES, LANES), dtype=np.uint32),
        generators=seed_generators(rng),
    )


def _by_slot(network: Network, values: np.ndarray | float, padding: float = 0.0) -> np.ndarray:
    """Return a value for each slot, in an array that starts on a cache line."""
    slots = slots_of_cells(network)
    size = _rounded_up(int(slots[-1]) + 1, NORMALS_AT_ONCE)
    memory = np.full(size + _CACHE_LINE_BYTES, padding, dtype=np.float32)
    array = memory[-memory.ctypes.data % _CACHE_LINE_BYTES // memory.itemsize :][:size]
    array[slots] = values
    return array


def _rounded_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple
