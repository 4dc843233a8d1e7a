"""The stationary rate of an E cell at fixed conductances, tabulated on a lattice with no upper end.

The lattice is uniform in asinh(z / 3), log(leak) and log(theta), where z is how far the mean
voltage lies above threshold, in SDs of the voltage. An entry is log(T P), where T is the passage
time in ms. The Gaussian share P takes out its steep growth below threshold, and the rest is smooth.

A table holds the entries that most networks need. Any other is solved when it is first wanted, so
a table saves time and never changes a result.
"""

import itertools
import math
from functools import cache, lru_cache
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import log_ndtr

from hetlif.errors import InputError
from hetlif.metadata import label, provenance
from hetlif.model.parameters import Network
from hetlif.theory.adiabatic import frozen_noise_rate_hz
from hetlif.theory.averaging import RateFunction
from hetlif.theory.stationary import ScaledCell, passage_time, voltage_sd
from hetlif.theory.table_parameters import TABLE_PARAMETERS

Node = tuple[int, ...]

_Z_STEP, _LEAK_STEP, _THETA_STEP = 0.25, 0.7, 0.4
# Below this node, at z = -4.8, a cell hardly fires, and the entries continue in a straight line.
_LOWEST_Z = -5
# These cover z up to 50, a leak up to 66, and theta from 0.67 to 1.49.
_TABULATED = {"z": range(_LOWEST_Z, 16), "leak": range(-1, 8), "theta": range(-2, 3)}
_NODES = list(itertools.product(*_TABULATED.values()))
# Noise that moves v by less than this share of the threshold is too weak for its speed to matter.
_WEAKEST_SD = 1e-6
# Takes (1, t, t^2, t^3) to the weights of the cubic through nodes at t = -1, 0, 1 and 2.
_CUBIC = np.linalg.inv(np.vander(np.arange(-1.0, 3), increasing=True))


def rate_table(network: Network) -> xr.Dataset:
    """Return the table for the quasi-static theory. It depends on `TABLE_PARAMETERS` alone."""
    parameters = _parameters(network)
    shared = Network(**parameters)
    entries = [
        _entry(shared, node) if _is_noisy(shared, *_position(node)[1:]) else np.nan
        for node in _NODES
    ]
    z, leak, theta = _tabulated_axes()
    return xr.Dataset(
        {
            "log_passage": (
                tuple(_TABULATED),
                np.reshape(entries, (z.size, leak.size, theta.size)),
                label("log of the passage time in ms times a Gaussian share; NaN without noise"),
            )
        },
        coords={
            "z": ("z", z, label("mean voltage above threshold, in SDs of the voltage")),
            "leak": ("leak", leak, label("total conductance, with the leak")),
            "theta": ("theta", theta, label("threshold")),
        },
        attrs=provenance(parameters),
    )


def stationary_rate(network: Network, table: xr.Dataset | None = None) -> RateFunction:
    """Return the function that gives an E cell's rate in Hz from its leak, drive and threshold."""
    shared = Network(**_parameters(network))
    known = {} if table is None else _entries_of(table, network)

    @cache
    def patch(*corner: int) -> np.ndarray:
        nodes = itertools.product(*(range(first - 1, first + 3) for first in corner))
        entries = [known[n] if n in known else _entry(shared, n) for n in nodes]
        return np.reshape(entries, (4, 4, 4))

    def rate_hz(leak: np.ndarray, drive: np.ndarray, theta: float) -> np.ndarray:
        rates, noisy = np.empty(leak.shape), _is_noisy(network, leak, theta)
        if not noisy.all():
            rates[~noisy] = frozen_noise_rate_hz(network, leak[~noisy], drive[~noisy], theta)
        if noisy.any():
            leak, drive = leak[noisy], drive[noisy]
            z = (drive / (leak * theta) - 1) / voltage_sd(*_scaled_noise(network, leak, theta))
            at_z, by_z = _stencil(np.arcsinh(z / 3) / _Z_STEP, lowest=_LOWEST_Z)
            at_leak, by_leak = _stencil(np.log(leak) / _LEAK_STEP)
            (at_theta,), (by_theta,) = _stencil(np.log([theta]) / _THETA_STEP)
            _, first, which = np.unique(
                at_z + (at_leak << 20), return_index=True, return_inverse=True
            )
            corners = zip(at_z[first].tolist(), at_leak[first].tolist(), strict=True)
            patches = np.array([patch(*corner, int(at_theta)) for corner in corners]) @ by_theta
            entry = np.einsum("ni,ni->n", by_z, np.einsum("nij,nj->ni", patches[which], by_leak))
            per_ms = np.exp(_log_share(network, z, leak, theta) - entry)
            rates[noisy] = 1000 * per_ms / (1 + network.tau_ref_ms * per_ms)
        return rates

    return rate_hz


def _stencil(position: np.ndarray, lowest: float = -math.inf) -> tuple[np.ndarray, np.ndarray]:
    """Return the second of the four nodes around each position, and the four nodes' weights."""
    node = np.maximum(np.floor(position), lowest + 1)
    t = position - node
    weights = np.column_stack([np.ones_like(t), t, t * t, t * t * t]) @ _CUBIC
    beyond = t < -1
    weights[beyond] = np.outer(t[beyond], [-1, 1, 0, 0]) + np.array([0, 1, 0, 0])
    return node.astype(np.int64), weights


def _position(node: tuple[Any, ...]) -> tuple[Any, Any, Any]:
    """Return z, the leak and theta at a node, or along the three axes."""
    z, leak, theta = node
    return 3 * np.sinh(z * _Z_STEP), np.exp(leak * _LEAK_STEP), np.exp(theta * _THETA_STEP)


def _tabulated_axes() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return _position(tuple(np.array(axis) for axis in _TABULATED.values()))


def _scaled_noise(network: Network, leak: Any, theta: float) -> tuple[Any, Any]:
    """Return the noise's amplitude over theta, and its time over tau_m / leak."""
    return network.sigma_e / (leak * theta), network.tau_noise_ms * leak / network.tau_m_ms


def _is_noisy(network: Network, leak: np.ndarray, theta: float) -> np.ndarray:
    return voltage_sd(*_scaled_noise(network, leak, theta)) >= _WEAKEST_SD


def _log_share(network: Network, z: Any, leak: Any, theta: float) -> Any:
    """Return log P: of a Gaussian voltage's mass above the floor, the share above threshold.

    Slow noise hardly feels the floor, so it counts as deeper. P is divided out of the entries and
    multiplied back in, so its form affects only how well they interpolate.
    """
    if not network.voltage_floor:
        return log_ndtr(z)
    noise, tau_noise = _scaled_noise(network, leak, theta)
    depth = (1 - network.reversal_i / theta) / voltage_sd(noise, tau_noise) + 2 * np.sqrt(tau_noise)
    return log_ndtr(z) - log_ndtr(z + depth)


@lru_cache(maxsize=200_000)
def _entry(network: Network, node: Node) -> float:
    z, leak, theta = map(float, _position(node))
    noise, tau_noise = _scaled_noise(network, leak, theta)
    tau_ms = network.tau_m_ms / leak
    cell = ScaledCell(
        mean=1 + z * float(voltage_sd(noise, tau_noise)),
        noise=noise,
        tau_noise=tau_noise,
        tau_ref=network.tau_ref_ms / tau_ms,
        floor=network.reversal_i / theta if network.voltage_floor else -math.inf,
    )
    return math.log(tau_ms * passage_time(cell)) + float(_log_share(network, z, leak, theta))


def _parameters(network: Network) -> dict[str, Any]:
    return {name: getattr(network, name) for name in TABLE_PARAMETERS}


def _entries_of(table: xr.Dataset, network: Network) -> dict[Node, float]:
    """Return a table's entries by node, after checking that it belongs to this network."""
    remedy = "Make one with rate_table(network), or leave the table out."
    axes = _tabulated_axes()
    if not (isinstance(table, xr.Dataset) and "log_passage" in table) or not all(
        name in table.coords and table[name].shape == axis.shape and np.allclose(table[name], axis)
        for name, axis in zip(_TABULATED, axes, strict=True)
    ):
        raise InputError(f"table is not a whole rate table. {remedy}")
    wanted = provenance(_parameters(network))
    for name in TABLE_PARAMETERS:
        if table.attrs.get(name) != wanted[name]:
            raise InputError(
                f"table was made for {name} = {table.attrs.get(name)}, "
                f"but this network has {wanted[name]}. {remedy}"
            )
    entries = table["log_passage"].transpose(*_TABULATED).values.ravel().tolist()
    return {node: one for node, one in zip(_NODES, entries, strict=True) if math.isfinite(one)}
