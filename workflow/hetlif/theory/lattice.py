"""The stationary rate of a cell at fixed conductances, interpolated on a lattice with no end.

The lattice belongs to a reference cell, with a population's typical time constants and noise. It
is uniform in asinh(z / 3), log(leak) and log(theta), where z is how far the mean voltage lies above
threshold, in SDs of the voltage. An entry is log(T P), where T is the passage time in ms. The
Gaussian share P takes out its steep growth below threshold, and the rest is smooth. Entries are
solved when they are first wanted.

A cell with another time constant or noise is exactly the reference cell at another leak and
threshold, but for the depth of its floor and its refractory period. Two more axes would cost
minutes, so a second lattice, with the typical cell's floor and an axis of refractory periods,
gives the change from the reference cell to this one. What that leaves out is how the small effect
of theta on the floor itself changes with the noise.
"""

import itertools
import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from hetlif.theory.cell import Cell, Reference
from hetlif.theory.frozen_noise import frozen_noise_rate_hz
from hetlif.theory.interpolation import lagrange_weights
from hetlif.theory.stationary import ScaledCell, passage_times, voltage_sd

Node = tuple[int, int, int]

_Z_STEP, _LEAK_STEP, _THETA_STEP, _SECOND_THETA_STEP = 0.25, 0.7, 0.4, 0.7
# Below this node, at z = -4.8, a cell hardly fires, and the entries continue in a straight line.
LOWEST_Z = -5
# Noise that moves v by less than this share of the threshold is too weak for its speed to matter.
_WEAKEST_SD = 1e-6
# White noise is noise of equal power whose correlation time is this share of tau_m.
_WHITE = 1e-8
# The refractory periods of the second lattice, as the SD of the part of eta that is new after them.
_RENEWALS = np.array([0.0, 0.3, 0.7, 1.0])
_STENCIL = np.arange(-1.0, 3)


class LatticeCell(NamedTuple):
    """The cell that a lattice is solved for. No floor is `-math.inf`."""

    tau_m_ms: float
    tau_ref_ms: float
    tau_noise_ms: float
    noise: float
    floor: float
    gain: float  # on a noise amplitude, to keep the power of white noise

    def scaled_noise(self, leak: Any, theta: float) -> tuple[Any, Any]:
        """Return the noise's amplitude over theta, and its time over tau_m / leak."""
        return self.gain * self.noise / (leak * theta), self.tau_noise_ms * leak / self.tau_m_ms

    def is_noisy(self, leak: Any, theta: float) -> Any:
        """Return whether the noise is strong enough for the lattice."""
        return voltage_sd(*self.scaled_noise(leak, theta)) >= _WEAKEST_SD


def lattice_cell(reference: Reference) -> LatticeCell:
    """Return the cell to solve for a reference. Very fast noise stands for white noise."""
    tau_noise_ms, gain = reference.tau_noise_ms, 1.0
    if tau_noise_ms is None:
        tau_noise_ms, gain = _WHITE * reference.tau_m_ms, _WHITE**-0.5
    floor = -math.inf if reference.floor is None else reference.floor
    return LatticeCell(
        reference.tau_m_ms, reference.tau_ref_ms, tau_noise_ms, reference.noise, floor, gain
    )


def lattice_rate_hz(
    reference: LatticeCell,
    entries: Callable[[Node], float],
    cell: Cell,
    leak: np.ndarray,
    drive: np.ndarray,
) -> np.ndarray:
    """Return the cell's rate at each leak and drive, given the reference's entries."""
    is_white = reference.gain != 1
    if is_white:  # only its intensity matters
        noise = cell.noise * math.sqrt(cell.tau_noise_ms / reference.tau_m_ms)
        return _rate_hz(reference, entries, cell._replace(noise=noise), leak, drive)
    # A cell whose every time constant is longer by one factor fires more slowly by that factor.
    factor = cell.tau_noise_ms / reference.tau_noise_ms
    faster = cell._replace(tau_m_ms=cell.tau_m_ms / factor, tau_ref_ms=cell.tau_ref_ms / factor)
    return _rate_hz(reference, entries, faster, leak, drive) / factor


def _rate_hz(
    reference: LatticeCell,
    entries: Callable[[Node], float],
    cell: Cell,
    leak: np.ndarray,
    drive: np.ndarray,
) -> np.ndarray:
    """Return the rates of a cell whose noise has the reference's correlation time."""
    own = reference._replace(tau_m_ms=cell.tau_m_ms, tau_ref_ms=cell.tau_ref_ms, noise=cell.noise)
    rates, noisy = np.empty(leak.shape), own.is_noisy(leak, cell.theta)
    if not noisy.all():
        rates[~noisy] = frozen_noise_rate_hz(cell, leak[~noisy], drive[~noisy])
        if not noisy.any():
            return rates
        leak, drive = leak[noisy], drive[noisy]
    noise, tau_noise = own.scaled_noise(leak, cell.theta)
    z = (drive / (leak * cell.theta) - 1) / voltage_sd(noise, tau_noise)
    speed = reference.tau_m_ms / cell.tau_m_ms
    if own != reference and not reference.is_noisy(leak.max() * speed, cell.theta):
        reference = reference._replace(noise=1.0)  # the cells alone have noise
        entries = partial(entry, reference)
    terms = _planes(cell.theta, _THETA_STEP, entries)
    if own != reference:
        like_theta = cell.theta * reference.noise / (cell.noise * speed)
        terms += _second_planes(reference, like_theta, cell.tau_ref_ms, 1)
        terms += _second_planes(reference, cell.theta, reference.tau_ref_ms, -1)
    log_passage = _interpolated(terms, np.arcsinh(z / 3) / _Z_STEP, leak * speed)
    per_ms = np.exp(_log_share(z, noise, tau_noise, own.floor / cell.theta) - log_passage)
    rates[noisy] = 1000 * per_ms / (1 + cell.tau_ref_ms * per_ms)
    return rates


def position(node: tuple[Any, ...], theta_step: float = _THETA_STEP) -> tuple[Any, Any, Any]:
    """Return z, the leak and theta at a node, or along the three axes."""
    z, leak, theta = node
    return 3 * np.sinh(z * _Z_STEP), np.exp(leak * _LEAK_STEP), np.exp(theta * theta_step)


@lru_cache(maxsize=200_000)
def entry(reference: LatticeCell, node: Node) -> float:
    """Return the lattice's entry at a node."""
    z, leak, theta = position(node)
    return _solved(reference, z, leak, theta, reference.floor / theta, [reference.tau_ref_ms])[0]


@lru_cache(maxsize=200_000)
def _second_entries(reference: LatticeCell, node: Node) -> list[float]:
    with np.errstate(divide="ignore"):
        rests_ms = -reference.tau_noise_ms / 2 * np.log1p(-(_RENEWALS**2))
    z, leak, theta = position(node, _SECOND_THETA_STEP)
    return _solved(reference, z, leak, theta, reference.floor, rests_ms.tolist())


def _solved(
    reference: LatticeCell, z: float, leak: float, theta: float, floor: float, rests_ms: list[float]
) -> list[float]:
    noise, tau_noise = reference.scaled_noise(leak, theta)
    tau_ms = reference.tau_m_ms / leak
    cell = ScaledCell(1 + z * float(voltage_sd(noise, tau_noise)), noise, tau_noise, floor)
    times_ms = tau_ms * passage_times(cell, [rest_ms / tau_ms for rest_ms in rests_ms])
    return (np.log(times_ms) + _log_share(z, noise, tau_noise, floor)).tolist()


def _log_share(z: Any, noise: Any, tau_noise: Any, floor: float) -> Any:
    """Return log P: of a Gaussian voltage's mass above the floor, the share above threshold.

    Slow noise hardly feels the floor, so it counts as deeper. P is divided out of the entries and
    multiplied back in, so its form affects only how well they interpolate.
    """
    if floor == -math.inf:
        return log_ndtr(z)
    depth = (1 - floor) / voltage_sd(noise, tau_noise) + 2 * np.sqrt(tau_noise)
    if np.min(z) > -30:  # twice as fast, and nothing underflows
        return np.log(ndtr(z) / ndtr(z + depth))
    return log_ndtr(z) - log_ndtr(z + depth)


class _Plane(NamedTuple):
    """The entries at one threshold's node, and their weight in a cell's own."""

    entries: Callable[[Node], Any]
    theta_node: int
    weight: Any


def _planes(theta: float, step: float, entries: Callable[[Node], Any]) -> list[_Plane]:
    """Return the planes of the cubic through the four nodes around a threshold."""
    node, t = divmod(math.log(theta) / step, 1)
    weights = lagrange_weights(_STENCIL, t)
    return [_Plane(entries, int(node) + k - 1, w) for k, w in enumerate(weights) if w]


def _second_planes(reference: LatticeCell, theta: float, rest_ms: float, sign: int) -> list[_Plane]:
    renewal = math.sqrt(-math.expm1(-2 * rest_ms / reference.tau_noise_ms))
    by_rest = sign * lagrange_weights(_RENEWALS, renewal)
    entries = partial(_second_entries, reference._replace(tau_ref_ms=0.0))
    planes = _planes(theta, _SECOND_THETA_STEP, entries)
    return [plane._replace(weight=plane.weight * by_rest) for plane in planes]


def _interpolated(planes: list[_Plane], z_position: np.ndarray, leak: np.ndarray) -> np.ndarray:
    """Return the planes' weighted sum, by cubics in z and the leak. Only wanted nodes are read."""
    at_z, by_z = _stencil(z_position, LOWEST_Z)
    at_leak, by_leak = _stencil(np.log(leak) / _LEAK_STEP)
    first_z, first_leak, width = at_z.min(), at_leak.min(), np.ptp(at_leak) + 4
    corners = (at_z - first_z) * width + at_leak - first_leak
    offsets = width * np.arange(4)[:, None] + np.arange(4)
    wanted = np.unique(np.flatnonzero(np.bincount(corners))[:, None, None] + offsets)
    z_nodes = (wanted // width + first_z).tolist()
    leak_nodes = (wanted % width + first_leak).tolist()
    table = np.zeros(wanted[-1] + 1)
    for entries, theta_node, weight in planes:
        nodes = zip(z_nodes, leak_nodes, itertools.repeat(theta_node))
        table[wanted] += np.dot(list(map(entries, nodes)), weight)
    total = np.zeros(corners.size)
    for weights, row in zip(by_z, offsets, strict=True):
        total += weights * np.einsum("kn,kn->n", by_leak, table.take(row[:, None] + corners))
    return total


def _stencil(position: np.ndarray, lowest: float = -math.inf) -> tuple[np.ndarray, np.ndarray]:
    """Return the first of the four nodes around each position, and their weights."""
    node = np.maximum(np.floor(position), lowest + 1)
    t = position - node
    weights = lagrange_weights(_STENCIL, t)
    beyond = t < -1
    if beyond.any():
        weights[:, beyond] = np.outer([-1, 1, 0, 0], t[beyond]) + np.array([[0], [1], [0], [0]])
    return node.astype(np.int64) - 1, weights
