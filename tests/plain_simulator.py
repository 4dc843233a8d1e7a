"""The model in plain float64, written to be read. It shares no code with the core.

`history` is the model as Ly (2015) writes it: each cell's spikes drive its own A and
G, and a cell's conductance is a mean of G over its inputs. It is given its start and its noise.

`count_spikes` is the loop that one would write for Numba. Since the synapses are linear, it sums
the inputs first, into one (A, G) pair for each receiving cell and input type. It draws its own
noise, and is the baseline of benchmarks/speed.py.

Both step by forward Euler from the old values. A spike in step n then adds to A, and holds v at 0
until step n + round(tau_ref / dt).
"""

from collections import namedtuple
from typing import NamedTuple

import numba
import numpy as np
from scipy import sparse

from hetlif.model.parameters import Network
from hetlif.model.wiring import Wiring

_NUMBERS = [name for name in Network.model_fields if name != "wiring"]
Parameters = namedtuple("Parameters", [*_NUMBERS, "dt_ms", "refractory_steps", "v_floor"])


class Cells(NamedTuple):
    """A value for each cell, E first."""

    gain_e: np.ndarray  # q gamma / K: the conductance of one E input whose G is 1
    gain_i: np.ndarray
    g_det: np.ndarray
    sigma: np.ndarray
    theta: np.ndarray


class Model(NamedTuple):
    parameters: Parameters
    cells: Cells
    hears: sparse.csc_array  # hears[j, k] is 1 if cell k is an input of cell j


def build_model(network: Network, q, theta, wiring: Wiring, dt_ms: float) -> Model:
    n = network

    def by_cell(of_e, of_i):
        return np.concatenate([np.broadcast_to(of_e, n.n_e), np.full(n.n_i, of_i)])

    def one_over_in_degree(size):
        degree = n.connection_probability * size
        if n.wiring == "fixed_in_degree":
            degree = min(round(degree), size - 1)
        return 1 / degree if degree else 0.0

    parameters = Parameters(
        *(getattr(n, name) for name in _NUMBERS),
        dt_ms=dt_ms,
        refractory_steps=round(n.tau_ref_ms / dt_ms),
        v_floor=n.reversal_i if n.voltage_floor else -np.inf,
    )
    cells = Cells(
        gain_e=by_cell(q * n.gamma_ee, n.gamma_ie) * one_over_in_degree(n.n_e),
        gain_i=by_cell(q * n.gamma_ei, n.gamma_ii) * one_over_in_degree(n.n_i),
        g_det=by_cell(0.0, n.g_det),
        sigma=by_cell(n.sigma_e, n.sigma_i),
        theta=by_cell(theta, 1.0),
    )
    entries = (np.ones(wiring.sources.size), wiring.sources, wiring.start)
    return Model(parameters, cells, sparse.csr_array(entries, (n.n_e + n.n_i,) * 2).tocsc())


class History(NamedTuple):
    """On (step, cell)."""

    g_e: np.ndarray  # with q, as the step found it
    g_i: np.ndarray
    v: np.ndarray  # after the step, before any reset
    fired: np.ndarray


def history(model: Model, v: np.ndarray, eta: np.ndarray, normals: np.ndarray) -> History:
    """Take a step for each row of `normals`, from this start and silent synapses."""
    p, cells, hears = model
    dt, is_e = p.dt_ms, np.arange(v.size) < p.n_e
    hears_e, hears_i = hears[:, : p.n_e].tocsr(), hears[:, p.n_e :].tocsr()
    tau_rise = np.where(is_e, p.tau_rise_e_ms, p.tau_rise_i_ms)
    tau_decay = np.where(is_e, p.tau_decay_e_ms, p.tau_decay_i_ms)
    alpha = np.where(is_e, p.alpha_e, p.alpha_i)

    A, G, wake_step = np.zeros((3, v.size))
    rows = []
    for step, normal in enumerate(normals):
        g_e = cells.gain_e * (hears_e @ G[is_e])
        g_i = cells.gain_i * (hears_i @ G[~is_e])
        current = (
            -v
            - g_e * (v - p.reversal_e)
            - g_i * (v - p.reversal_i)
            - cells.g_det * (v - p.reversal_det)
            + cells.sigma * eta
        )
        v = np.where(step < wake_step, 0.0, np.maximum(v + dt / p.tau_m_ms * current, p.v_floor))
        eta = eta - dt / p.tau_noise_ms * eta + np.sqrt(dt / p.tau_noise_ms) * normal
        G = G + dt / tau_decay * (A - G)
        A = A - dt / tau_rise * A

        fired = v >= cells.theta
        rows.append((g_e, g_i, v, fired))
        v = np.where(fired, 0.0, v)
        A = A + alpha * fired
        wake_step = np.where(fired, step + p.refractory_steps, wake_step)
    return History(*map(np.array, zip(*rows, strict=True)))


def count_spikes(model: Model, steps: int, rng: np.random.Generator) -> np.ndarray:
    """Return how often each cell fires, from v uniform on [0, 1] and stationary noise.

    `rng` gives v, then eta, then a normal for each step and cell.
    """
    parameters, cells, hears = model
    size = cells.theta.size
    v, eta = rng.random(size), rng.normal(0, np.sqrt(0.5), size)
    return _count_spikes(parameters, cells, hears.indptr, hears.indices, v, eta, steps, rng)


@numba.njit(error_model="numpy")
def _count_spikes(p, cells, first_target, targets, v, eta, steps, rng):
    dt, size = p.dt_ms, v.size
    A_e, G_e, A_i, G_i = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    wake_step, counts = np.zeros(size, np.int64), np.zeros(size, np.int64)
    for step in range(steps):
        for j in range(size):
            if step >= wake_step[j]:
                current = (
                    -v[j]
                    - cells.gain_e[j] * G_e[j] * (v[j] - p.reversal_e)
                    - cells.gain_i[j] * G_i[j] * (v[j] - p.reversal_i)
                    - cells.g_det[j] * (v[j] - p.reversal_det)
                    + cells.sigma[j] * eta[j]
                )
                v[j] = max(v[j] + dt / p.tau_m_ms * current, p.v_floor)
            kick = np.sqrt(dt / p.tau_noise_ms) * rng.standard_normal()
            eta[j] += kick - dt / p.tau_noise_ms * eta[j]
            G_e[j] += dt / p.tau_decay_e_ms * (A_e[j] - G_e[j])
            G_i[j] += dt / p.tau_decay_i_ms * (A_i[j] - G_i[j])
            A_e[j] -= dt / p.tau_rise_e_ms * A_e[j]
            A_i[j] -= dt / p.tau_rise_i_ms * A_i[j]
        for j in range(size):
            if v[j] >= cells.theta[j]:
                v[j] = 0.0
                wake_step[j] = step + p.refractory_steps
                counts[j] += 1
                A, alpha = (A_e, p.alpha_e) if j < p.n_e else (A_i, p.alpha_i)
                for synapse in range(first_target[j], first_target[j + 1]):
                    A[targets[synapse]] += alpha
    return counts
