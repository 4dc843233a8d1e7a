"""The model in plain float64, written to be read. It shares no code with the core.

`history` is the model as Ly (2015) writes it: each cell's spikes drive its own A and G, and a
cell's conductance is a weighted sum of its inputs' G. It is given its start and its noise.
`history_in_place` is the same under the author's conventions, cell by cell.

`count_spikes` is the loop that one would write for Numba. Since the synapses are linear, it sums
the inputs first, into one (A, G) pair for each receiving cell and input type. It draws its own
noise.

These step by forward Euler. A spike in step n then adds to A, and holds v at 0 until step
n + round(tau_ref / dt). `exact_spikes` has no step: it solves a noiseless network with SciPy.
"""

from collections import namedtuple
from typing import NamedTuple

import numba
import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

from hetlif.presets.parameters import Network

_NUMBERS = [name for name, value in Network() if isinstance(value, int | float)]
Parameters = namedtuple("Parameters", [*_NUMBERS, "dt_ms", "v_floor", "noise_is_white"])


class Wiring(NamedTuple):
    """Cell j hears the cells `sources[start[j]:start[j + 1]]`."""

    start: np.ndarray
    sources: np.ndarray


class Cells(NamedTuple):
    """A value for each cell, E first."""

    gain_e: np.ndarray  # q gamma / K: the conductance of one E input whose weight and G are 1
    gain_i: np.ndarray
    g_det: np.ndarray
    theta: np.ndarray
    tau_m_ms: np.ndarray
    tau_ref_ms: np.ndarray
    constant: np.ndarray  # bias + offset
    stimulus: np.ndarray
    own_noise: np.ndarray  # noise sqrt(1 - shared)
    group_noise: np.ndarray
    group: np.ndarray  # numbered after the cells, as its place in eta


class Synapses(NamedTuple):
    """In order of source."""

    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    delay_ms: np.ndarray


class Model(NamedTuple):
    parameters: Parameters
    cells: Cells
    synapses: Synapses


def build_model(network: Network, values, wiring, dt_ms: float) -> Model:
    """`values` has the cells' 16 quantities by name; `wiring` is drawn, or a table of synapses."""
    n, is_drawn = network, isinstance(wiring, Wiring)

    def by_cell(of_e, of_i):
        return np.concatenate([np.broadcast_to(of_e, n.n_e), np.broadcast_to(of_i, n.n_i)])

    def own(name):
        return by_cell(values[name.format("e")], values[name.format("i")])

    def gain(onto_e, onto_i, size):
        q, degree = by_cell(values["q"], values["q_i"]), n.connection_probability * size
        if n.wiring == "fixed_in_degree":
            degree = round(degree) if n.conventions == "author" else min(round(degree), size - 1)
        return q * by_cell(onto_e, onto_i) * (1 / degree if degree else 0.0) if is_drawn else q

    parameters = Parameters(
        *(getattr(n, name) for name in _NUMBERS),
        dt_ms=dt_ms,
        v_floor=n.reversal_i if n.voltage_floor else -np.inf,
        noise_is_white=n.noise_kind == "white",
    )
    cells = Cells(
        gain_e=gain(n.gamma_ee, n.gamma_ie, n.n_e),
        gain_i=gain(n.gamma_ei, n.gamma_ii, n.n_i),
        g_det=by_cell(0.0, n.g_det),
        theta=by_cell(values["theta"], values["theta_i"]),
        tau_m_ms=own("tau_m_{}_ms"),
        tau_ref_ms=own("tau_ref_{}_ms"),
        constant=by_cell(n.bias_e, n.bias_i) + own("offset_{}"),
        stimulus=by_cell(n.stimulus_e, n.stimulus_i),
        own_noise=own("noise_{}") * np.sqrt(1 - own("shared_{}")),
        group_noise=own("noise_{}") * np.sqrt(own("shared_{}")),
        group=n.n_e + n.n_i + np.unique(own("group_{}"), return_inverse=True)[1],
    )
    if is_drawn:
        target = np.repeat(np.arange(n.n_e + n.n_i), np.diff(wiring.start))
        columns = (wiring.sources, target, 1.0, n.delay_ms)
    else:
        columns = (*wiring[:3], n.delay_ms if wiring.delay_ms is None else wiring.delay_ms)
    order = np.argsort(columns[0], kind="stable")
    return Model(parameters, cells, Synapses(*(x[order] for x in np.broadcast_arrays(*columns))))


class History(NamedTuple):
    """On (step, cell)."""

    g_e: np.ndarray  # with q, as the step found it
    g_i: np.ndarray
    v: np.ndarray  # after the step, before any reset
    fired: np.ndarray


def _own_synapses(p, size):
    """Return tau_rise, tau_decay and alpha of each cell's own A and G."""
    of_e = [[p.tau_rise_e_ms], [p.tau_decay_e_ms], [p.alpha_e]]
    of_i = [[p.tau_rise_i_ms], [p.tau_decay_i_ms], [p.alpha_i]]
    return np.where(np.arange(size) < p.n_e, of_e, of_i)


def _inputs(p, cells, eta, normals, stimulus):
    """Yield for each step what drives the cells from outside the network."""
    for normal, course in zip(normals, np.broadcast_to(stimulus, len(normals)), strict=True):
        noise = cells.own_noise * eta[: cells.theta.size] + cells.group_noise * eta[cells.group]
        yield cells.constant + cells.stimulus * course + noise
        if p.noise_is_white:
            eta = np.sqrt(p.tau_m_ms) * normal / np.sqrt(p.dt_ms)
        else:
            eta = eta - p.dt_ms / p.tau_noise_ms * eta + np.sqrt(p.dt_ms / p.tau_noise_ms) * normal


def _current(p, v, g_e, g_i, g_det):
    return -v - g_e * (v - p.reversal_e) - g_i * (v - p.reversal_i) - g_det * (v - p.reversal_det)


def history(model: Model, v, eta, normals, stimulus=0.0) -> History:
    """Take a step for each row of `normals`, from this start and silent synapses.

    `eta` and each row have a value for each cell and then for each group.
    """
    p, cells, synapses = model
    dt, size = p.dt_ms, v.size
    tau_rise, tau_decay, alpha = _own_synapses(p, size)
    # Rows: g_E of each cell, then g_I. Columns: each cell's G now, a step ago, and so on.
    lag = np.rint(synapses.delay_ms / dt).astype(int)
    places = (synapses.target + size * (synapses.source >= p.n_e), synapses.source + size * lag)
    past_G = np.zeros((lag.max(initial=0) + 1, size))
    hears = sparse.csr_array((synapses.weight, places), (2 * size, past_G.size))

    A, G, wake_step = np.zeros((3, size))
    rows = []
    for step, outside in enumerate(_inputs(p, cells, eta, normals, stimulus)):
        past_G = np.vstack([G, past_G[:-1]])
        g_e, g_i = (hears @ past_G.ravel()).reshape(2, size) * [cells.gain_e, cells.gain_i]
        v = v + dt / cells.tau_m_ms * (_current(p, v, g_e, g_i, cells.g_det) + outside)
        v = np.where(step < wake_step, 0.0, np.maximum(v, p.v_floor))
        G = G + dt / tau_decay * (A - G)
        A = A - dt / tau_rise * A

        fired = v >= cells.theta
        rows.append((g_e, g_i, v, fired))
        v = np.where(fired, 0.0, v)
        A = A + alpha * fired
        wake_step = np.where(fired, step + np.rint(cells.tau_ref_ms / dt), wake_step)
    return History(*map(np.array, zip(*rows, strict=True)))


def history_in_place(model: Model, v, eta, normals, stimulus=0.0) -> History:
    """As `history`, with no delays; but cells take turns, I first, and the floor reflects."""
    p, cells, synapses = model
    dt, size, v = p.dt_ms, v.size, v.copy()
    tau_rise, tau_decay, alpha = _own_synapses(p, size)
    hears = np.zeros((size, 2, size))
    places = (synapses.target, 1 * (synapses.source >= p.n_e), synapses.source)
    np.add.at(hears, places, synapses.weight)

    A, G, wake_step = np.zeros((3, size))
    seen = History(*np.zeros((3, len(normals), size)), np.zeros((len(normals), size), dtype=bool))
    for step, outside in enumerate(_inputs(p, cells, eta, normals, stimulus)):
        for j in [*range(p.n_e, size), *range(p.n_e)]:
            g_e, g_i = hears[j] @ G * (cells.gain_e[j], cells.gain_i[j])
            if step >= wake_step[j]:
                current = _current(p, v[j], g_e, g_i, cells.g_det[j]) + outside[j]
                v[j] += dt / cells.tau_m_ms[j] * current
            if v[j] < p.v_floor:
                v[j] = 2 * p.v_floor - v[j]
            G[j] += dt / tau_decay[j] * (A[j] - G[j])
            A[j] -= dt / tau_rise[j] * A[j]
            seen.g_e[step, j], seen.g_i[step, j], seen.v[step, j] = g_e, g_i, v[j]
            if v[j] >= cells.theta[j]:
                seen.fired[step, j], v[j] = True, 0.0
                A[j] += alpha[j]
                wake_step[j] = step + round(cells.tau_ref_ms[j] / dt)
    return seen


def exact_spikes(model: Model, v, duration_ms: float, stimulus) -> list[tuple[float, int]]:
    """Return the (time, cell) of each spike, with no noise or floor. `stimulus` is a function."""
    p, cells, synapses = model
    size, spikes = v.size, []
    tau_rise, tau_decay, alpha = _own_synapses(p, size)
    wake_ms, heard, arrival_ms = np.zeros(size), np.empty(0, dtype=int), np.empty(0)

    def slope(t, v, is_awake):
        source, age = synapses.source[heard], np.maximum(t - arrival_ms, 0)
        rise, decay = tau_rise[source], tau_decay[source]
        G = alpha[source] * rise / (decay - rise) * (np.exp(-age / decay) - np.exp(-age / rise))
        rows = synapses.target[heard] + size * (source >= p.n_e)
        sum_e, sum_i = np.bincount(rows, synapses.weight[heard] * G, 2 * size).reshape(2, size)
        current = _current(p, v, cells.gain_e * sum_e, cells.gain_i * sum_i, cells.g_det)
        return is_awake * (current + cells.constant + cells.stimulus * stimulus(t)) / cells.tau_m_ms

    def crossing(t, v, is_awake):
        return (v - cells.theta).max()

    crossing.terminal = True
    t = 0.0
    while t < duration_ms:
        stop = wake_ms.min(where=wake_ms > t, initial=duration_ms)
        options = {"events": crossing, "args": (wake_ms <= t,), "rtol": 1e-9, "atol": 1e-9}
        solution = solve_ivp(slope, (t, stop), v, max_step=0.5, **options)
        t, v = solution.t[-1], solution.y[:, -1]
        if solution.status == 1:
            cell = (v - cells.theta).argmax()
            spikes.append((t, cell))
            v[cell], wake_ms[cell] = 0.0, t + cells.tau_ref_ms[cell]
            sent = np.flatnonzero(synapses.source == cell)
            heard = np.append(heard, sent)
            arrival_ms = np.append(arrival_ms, t + synapses.delay_ms[sent])
    return spikes


def count_spikes(model: Model, steps: int, rng: np.random.Generator) -> np.ndarray:
    """Return how often each cell fires, from v uniform on [0, 1] and stationary noise.

    `rng` gives v, then eta, then each step's normals, as `history` takes them. No stimulus acts.
    """
    p, cells, synapses = model
    size = cells.theta.size
    sd = np.sqrt(p.tau_m_ms / p.dt_ms if p.noise_is_white else 0.5)
    v, eta = rng.random(size), rng.normal(0, sd, cells.group.max() + 1)
    first = np.searchsorted(synapses.source, np.arange(size + 1))
    lag = np.rint(synapses.delay_ms / p.dt_ms).astype(np.int32)
    outputs = (first, synapses.target.astype(np.int32), synapses.weight, lag)
    return _count_spikes(p, cells, *outputs, lag.max(initial=0), v, eta, steps, rng)


@numba.njit(error_model="numpy")
def _count_spikes(p, cells, first, target, weight, lag, longest_lag, v, eta, steps, rng):
    dt, size = p.dt_ms, v.size
    A, G = np.zeros((2, size)), np.zeros((2, size))
    due = np.zeros((longest_lag + 1, 2, size))
    wake_step, counts = np.zeros(size, np.int64), np.zeros(size, np.int64)
    keep = 0.0 if p.noise_is_white else 1 - dt / p.tau_noise_ms
    kick = np.sqrt(p.tau_m_ms / dt if p.noise_is_white else dt / p.tau_noise_ms)
    for step in range(steps):
        for j in range(size):
            if step >= wake_step[j]:
                current = (
                    -v[j]
                    - cells.gain_e[j] * G[0, j] * (v[j] - p.reversal_e)
                    - cells.gain_i[j] * G[1, j] * (v[j] - p.reversal_i)
                    - cells.g_det[j] * (v[j] - p.reversal_det)
                    + cells.constant[j]
                    + cells.own_noise[j] * eta[j]
                    + cells.group_noise[j] * eta[cells.group[j]]
                )
                v[j] = max(v[j] + dt / cells.tau_m_ms[j] * current, p.v_floor)
            G[0, j] += dt / p.tau_decay_e_ms * (A[0, j] - G[0, j])
            G[1, j] += dt / p.tau_decay_i_ms * (A[1, j] - G[1, j])
            A[0, j] -= dt / p.tau_rise_e_ms * A[0, j]
            A[1, j] -= dt / p.tau_rise_i_ms * A[1, j]
        for j in range(eta.size):
            eta[j] = keep * eta[j] + kick * rng.standard_normal()
        for j in range(size):
            if v[j] >= cells.theta[j]:
                v[j] = 0.0
                wake_step[j] = step + round(cells.tau_ref_ms[j] / dt)
                counts[j] += 1
                kind, alpha = (0, p.alpha_e) if j < p.n_e else (1, p.alpha_i)
                for k in range(first[j], first[j + 1]):
                    if longest_lag:
                        due[(step + lag[k]) % len(due), kind, target[k]] += alpha * weight[k]
                    else:
                        A[kind, target[k]] += alpha * weight[k]
        if longest_lag:
            A += due[step % len(due)]
            due[step % len(due)] = 0.0
    return counts
