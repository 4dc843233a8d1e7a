"""One LIF cell under Ornstein-Uhlenbeck noise, solved from its stationary density in (v, eta).

Voltage is in units of the threshold, and time in units of the effective membrane time constant:

    dv/dt = mean - v + noise eta,    tau_noise d(eta) = -eta dt + sqrt(tau_noise) dW

The noise becomes a Markov chain on finite volumes of eta. For each of its states, the density in v
is a cubic on each element of a graded mesh, with upwind fluxes (discontinuous Galerkin). Unlike a
plain upwind scheme this adds no false diffusion, so it stays right for fast noise.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import expm
from scipy.linalg.lapack import dgetrf, dgetri
from scipy.special import erfc

_TERMS = 4
_ETA_RANGE = (-4.0, 4.8)
_ETA_STEP = 0.3
# Without a floor, the mesh ends this many SDs of v below both the reset and the mean.
_DEPTH_SDS = 6.0
# After this many correlation times the noise has forgotten its value, to rounding error.
_FORGOTTEN = 40.0
# Faster noise is white, and would drown in rounding error: it is slowed to this, at equal power.
_WHITE = 1e-8

# Legendre polynomials P on [-1, 1]: P(-1), and the integrals of P_m' P_n and of P_m' x P_n.
_AT_LEFT = (-1.0) ** np.arange(_TERMS)
_X, _W = legendre.leggauss(_TERMS)
_VALUES = legendre.legvander(_X, _TERMS - 1)
_SLOPES = legendre.legval(_X, legendre.legder(np.eye(_TERMS)))
_DRIFT, _DRIFT_X = _SLOPES * _W @ _VALUES, _SLOPES * _W * _X @ _VALUES


class ScaledCell(NamedTuple):
    """A cell with threshold 1, reset 0 and membrane time constant 1. No floor is `-math.inf`."""

    mean: float
    noise: float
    tau_noise: float
    floor: float


def voltage_sd(noise: np.ndarray | float, tau_noise: np.ndarray | float) -> np.ndarray:
    """Return the SD that v would have with no threshold and no floor."""
    return noise * np.sqrt(tau_noise / (2 * (1 + tau_noise)))


def passage_times(cell: ScaledCell, tau_refs: Sequence[float], refinement: int = 1) -> np.ndarray:
    """Return the mean time from the end of each refractory period to the next spike.

    The error of the noise's chain goes as its step squared, and two steps cancel that term.
    `refinement` divides every step, to check convergence.
    """
    if cell.tau_noise < _WHITE:
        noise = cell.noise * math.sqrt(cell.tau_noise / _WHITE)
        cell = cell._replace(noise=noise, tau_noise=_WHITE)
    v_edges = _voltage_edges(cell, refinement)
    coarse, fine = (
        _solve(cell, tau_refs, v_edges, _noise_edges(cell, n * refinement)) for n in (1, 2)
    )
    return fine * np.cbrt(fine / coarse)


def _noise_edges(cell: ScaledCell, refinement: int) -> np.ndarray:
    """Return edges that crowd at the eta which just holds v at threshold, where the flux starts."""
    centre = min(max((1 - cell.mean) / cell.noise, _ETA_RANGE[0] + 1), _ETA_RANGE[1] - 1)
    # The crowd is as narrow as eta's wandering while v relaxes, or while strong noise drives it up.
    slowness = max(math.sqrt(cell.tau_noise), math.cbrt(cell.tau_noise * cell.noise))
    scale = 0.02 + 2 / (1 + slowness)
    below, above = (
        np.linspace(0, end, refinement * math.ceil(abs(end) / _ETA_STEP) + 1)
        for end in np.arcsinh((np.array(_ETA_RANGE) - centre) / scale)
    )
    return centre + scale * np.sinh(np.concatenate([below[:0:-1], above]))


def _voltage_edges(cell: ScaledCell, refinement: int) -> np.ndarray:
    """Return edges from the floor to threshold, with one at reset.

    Elements grow away from the boundary layer at threshold, but between there and the mean,
    where the density falls as a Gaussian, they stay narrow enough to follow it. They also grow away
    from reset, below which fast noise reaches only a short way against the drift.
    """
    sd = float(voltage_sd(cell.noise, cell.tau_noise))
    lowest = max(cell.floor, min(cell.mean, 0) - _DEPTH_SDS * sd)
    sure_speed = max(cell.mean - 1 - 3 * cell.noise, 0)
    layer = 0.1 * min(cell.noise * min(cell.tau_noise, 1 / math.sqrt(cell.tau_noise)), 1)
    widest = sd * 3 / max((1 - cell.mean) / sd, 2)
    upstream = 4 * sd**2 / (max(cell.mean, 0) + sd) + 30 * layer
    edges = [1.0]
    for stop in (0.0, lowest):
        while (v := edges[-1]) > stop:
            width = sure_speed + min(layer + 2 * (1 - v), widest + max(cell.mean - v, 0))
            if v <= 0:
                width = min(width, sure_speed + upstream - 2 * v)
            edges.append(v - width if v - 1.3 * width > stop else stop)
    steps = np.arange(refinement * (len(edges) - 1) + 1) / refinement
    return np.interp(steps, np.arange(len(edges)), edges[::-1])


def _noise_chain(edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each volume's mean eta, and the matrix of jump rates per correlation time.

    The chain has the exact Gaussian masses, and its correlation decays exactly as exp(-t).
    """
    edges = np.concatenate([[-np.inf], edges[1:-1], [np.inf]])
    mass = -np.diff(erfc(edges)) / 2
    half_density = np.exp(-(edges**2)) / (2 * math.sqrt(math.pi))
    eta = -np.diff(half_density) / mass
    exchange = half_density[1:-1] / np.diff(eta)
    jumps = np.diag(exchange / mass[:-1], -1) + np.diag(exchange / mass[1:], 1)
    return eta, jumps - np.diag(jumps.sum(axis=0))


def _transport(edges: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return, for dv/dt = target - v, each target's matrix of d(state)/dt and its row of outflow.

    The state is each element's Legendre moments of the density, and last the mass on the floor.
    The floor is a very thin element, so its mass leaves at once when the drift turns upward.
    """
    count, width = edges.size - 1, np.diff(edges)
    size = count * _TERMS + 1
    # The test functions just above and just below each edge, and the density that moments give.
    above, below = np.zeros((2, count + 1, size))
    above[:-1, :-1] = np.kron(np.eye(count), _AT_LEFT)
    below[1:, :-1] = np.kron(np.eye(count), np.ones(_TERMS))
    below[0, -1] = 1
    to_density = np.append(np.outer(1 / width, 2 * np.arange(_TERMS) + 1), 1e9 / width[0])

    speed = (targets[:, None] - edges)[..., None]
    flux = np.where(speed > 0, below, above) * speed
    change = (above - below).T @ flux
    for element, centre in enumerate(edges[:-1] + width / 2):
        own = slice(element * _TERMS, (element + 1) * _TERMS)
        drift = (targets - centre)[:, None, None] * _DRIFT - width[element] / 2 * _DRIFT_X
        change[:, own, own] += drift
    return change * to_density, flux[:, -1] * to_density


def _solve(
    cell: ScaledCell, tau_refs: Sequence[float], v_edges: np.ndarray, eta_edges: np.ndarray
) -> np.ndarray:
    eta, jumps = _noise_chain(eta_edges)
    change, outflow = _transport(v_edges, cell.mean + cell.noise * eta)
    states, size = outflow.shape

    # One stationary density for each state of the noise in which cells may restart at reset.
    reset = int(np.searchsorted(v_edges, 0.0))
    source = np.zeros((states, size, states))
    for state, speed in enumerate(cell.mean + cell.noise * eta):
        if speed > 0:
            source[state, reset * _TERMS : (reset + 1) * _TERMS, state] = _AT_LEFT
        elif reset > 0:
            source[state, (reset - 1) * _TERMS : reset * _TERMS, state] = 1
        else:
            source[state, -1, state] = 1
    density = _solve_tridiagonal(change, jumps / cell.tau_noise, -source)
    duration = density[:, ::_TERMS].sum(axis=(0, 1))
    fired = np.einsum("sn,snr->sr", outflow, density)

    # The noise runs on while the cell is refractory, and a stationary cell restarts as it last did.
    rests = (expm(jumps * min(tau_ref / cell.tau_noise, _FORGOTTEN)) for tau_ref in tau_refs)
    return np.array([duration @ _stationary_shares(rest @ fired) for rest in rests])


def _stationary_shares(transitions: np.ndarray) -> np.ndarray:
    """Return a chain's stationary distribution, even if staying put has probability 1 - 1e-20."""
    identity = np.eye(len(transitions))
    moves = transitions * (1 - identity)
    leaving = moves.sum(axis=0)
    shares = np.linalg.solve(moves / leaving - identity + 1, np.ones(len(moves))) / leaving
    return shares / shares.sum()


def _solve_tridiagonal(blocks: np.ndarray, coupling: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solve blocks[s] @ x[s] + sum over r of coupling[s, r] x[r] = right[s], by elimination."""
    inverses = blocks + np.diag(coupling)[:, None, None] * np.eye(blocks.shape[-1])
    x = right.copy()
    for s in range(len(x)):
        if s:
            inverses[s] -= coupling[s, s - 1] * coupling[s - 1, s] * inverses[s - 1]
            x[s] -= coupling[s, s - 1] * x[s - 1]
        inverses[s] = dgetri(*dgetrf(inverses[s])[:2])[0]  # a third faster than np.linalg.inv
        x[s] = inverses[s] @ x[s]
    for s in reversed(range(len(x) - 1)):
        x[s] -= coupling[s, s + 1] * inverses[s] @ x[s + 1]
    return x
