"""The solver's input: a conductance's mean and variance between cells, from rates or from a run.

Each source cell has an (A, G) of its own, and A jumps by 1 as it fires. With r = 1 / tau_rise
and d = 1 / tau_decay, the means over sources that fire at the rate nu obey, exactly,

    <A>' = -r <A> + nu                        <A^2>' = -2 r <A^2> + nu + 2 J_A
    <G>' = d (<A> - <G>)                      <AG>' = d <A^2> - (r + d) <AG> + J_G
                                              <G^2>' = 2 d (<AG> - <G^2>)

where J_A and J_G are nu times the mean A and G of the cells that are about to fire. A target
averages K of the N sources, so its G has the variance (<G^2> - <G>^2) (1 / K - 1 / N).

The closure "own_variance" takes J_A and J_G from the density. The closure "poisson" takes the cells
that fire for a fair sample, J_A = nu <A> and J_G = nu <G>, and N for infinite. Then the central
moments obey the same equations without the Js.
"""

from typing import Literal, NamedTuple

import numpy as np
import xarray as xr
from scipy.linalg import expm

from hetlif.errors import InputError
from hetlif.networks.blueprint import Blueprint
from hetlif.theory.population.kernel import Synapses
from hetlif.theory.population.model import Model

Closure = Literal["own_variance", "poisson"]
# How many of the kernel's fields each needs.
FIELDS = {"own_variance": 3, "poisson": 1}
_DIMS = ("realization", "population", "time")


class Synapse(NamedTuple):
    """One input type."""

    tau_rise_ms: float
    tau_decay_ms: float

    @property
    def correlation_time_ms(self) -> float:
        """The integral of G's autocorrelation over positive lags.

        For the response h(t) to one spike that is (integral of h)^2 / (2 integral of h^2).
        """
        return self.tau_rise_ms + self.tau_decay_ms

    def propagator(self, time_ms: float) -> tuple[np.ndarray, np.ndarray]:
        """Return (carry, gain): at a steady flux per ms, y becomes carry y + gain flux.

        y is <G>, <G^2>, <A>, <AG> and <A^2>, and the flux is nu, J_A and J_G.
        """
        r, d = 1 / self.tau_rise_ms, 1 / self.tau_decay_ms
        system = np.zeros((8, 8))
        system[:5] = [
            [-d, 0, d, 0, 0, 0, 0, 0],
            [0, -2 * d, 0, 2 * d, 0, 0, 0, 0],
            [0, 0, -r, 0, 0, 1, 0, 0],
            [0, 0, 0, -r - d, d, 0, 0, 1],
            [0, 0, 0, 0, -2 * r, 1, 2, 0],
        ]
        exact = np.maximum(expm(time_ms * system), 0)
        return exact[:5, :5], exact[:5, 5:]

    def fading(self, time_ms: float) -> np.ndarray:
        """Return what A keeps, what G gets of A, and what G keeps, in a time without a spike."""
        return self.propagator(time_ms)[0][[2, 0, 0], [2, 2, 0]]

    def variance_about(self, mean: np.ndarray, bin_ms: float) -> np.ndarray:
        """Return one source's var(G) about a recorded mean of G, whose last axis is time.

        Both are linear filters of one rate, so the rate drops out.
        """
        r, d = 1 / self.tau_rise_ms, 1 / self.tau_decay_ms
        bins = mean.shape[-1]
        mirrored = np.concatenate([mean, mean[..., ::-1]], axis=-1)  # no jump where it wraps
        s = 2j * np.pi * np.fft.rfftfreq(2 * bins, bin_ms)
        response = 2 * d * (s + r) * (s + d) / ((s + 2 * r) * (s + r + d) * (s + 2 * d))
        filtered = np.fft.irfft(np.fft.rfft(mirrored) * response)[..., :bins]
        return np.maximum(filtered, 0)


def synapses_of(model: Model) -> list[Synapse]:
    """Return the E and the I synapse."""
    return [Synapse(one.area_ms, one.tau_decay_ms or 0.0) for one in model.receptors]


def coupled_synapses(model: Model, steps_per_ms: int, closure: Closure) -> Synapses:
    """Return silent synapses, which will follow the populations' own firing."""
    both = synapses_of(model)
    halves = [synapse.propagator(0.5 / steps_per_ms) for synapse in both]
    carry, gain = (np.array(part) for part in zip(*halves, strict=True))
    is_poisson = closure == "poisson"
    poisson_share = 1 / np.where(model.in_degree > 0, model.in_degree, 1)
    return Synapses(
        carry,
        gain,
        poisson_share if is_poisson else model.private_share(),
        is_poisson,
        np.array([one.tau_decay_ms for one in both]),
        np.array([one.correlation_time_ms for one in both]),
        model.coupling,
        moments=np.zeros((2, 2, 5)),
        inputs=np.zeros((2, 2, 3)),
    )


def recorded_means(blueprint: Blueprint, model: Model, drive: xr.Dataset) -> np.ndarray:
    """Return the run's conductances on (realization, receiving population, type, ms)."""
    names = [f"trace_g_{one.name}" for one in model.receptors]
    if not isinstance(drive, xr.Dataset) or any(name not in drive for name in names):
        raise InputError(
            "drive holds no recorded conductances. Give a run made with "
            'simulate(..., record=["conductances"]), or in a study add record: [conductances].'
        )
    traces = [drive[name] for name in names]
    if "realization" not in traces[0].dims:
        traces = [trace.expand_dims("realization") for trace in traces]
    if set(traces[0].dims) != set(_DIMS) or traces[0].sizes["population"] != 2:
        raise InputError(
            f"drive's traces lie on {dict(traces[0].sizes)}. Select one point of a sweep with "
            ".sel, and keep both populations and the dimension time."
        )
    recorded = np.stack([trace.transpose(*_DIMS).values for trace in traces], axis=2)
    # A run has the populations in the network's order, and NaN where one lacks a receptor.
    means = np.zeros_like(recorded)
    for target, cells in enumerate(model.membranes):
        heard = [one.name for one in blueprint.receptors_of(cells.population)]
        row = list(blueprint.slices()).index(cells.population.name)
        for kind, receptor in enumerate(model.receptors):
            if receptor.name in heard:
                means[:, target, kind] = recorded[:, row, kind]
    if not means.size or not np.allclose(np.diff(drive["time"].values), 1):
        raise InputError("drive must hold at least 1 ms, in unbroken bins of 1 ms, as recorded.")
    if not (np.isfinite(means).all() and means.min() >= 0):
        raise InputError("drive's conductances must be finite and not negative. Record them again.")
    return means


def with_variances(model: Model, means: np.ndarray) -> np.ndarray:
    """Turn a realization's means into (ms, receiving population, type, mean, variance or time).

    The recorded mean already holds the share K / N of the variance, which all cells have in common.
    """
    means, factors = means.astype(float), model.coupling * model.private_share()
    variances = [
        factors[:, kind, None] * synapse.variance_about(means[:, kind], bin_ms=1.0)
        for kind, synapse in enumerate(synapses_of(model))
    ]
    times_ms = np.array([[synapse.correlation_time_ms] for synapse in synapses_of(model)])
    parts = np.broadcast_arrays(means, np.stack(variances, axis=1), times_ms)
    return np.moveaxis(np.stack(parts, axis=2), -1, 0)


def at_steps(binned: np.ndarray, first_ms: int, stop_ms: int, steps_per_ms: int) -> np.ndarray:
    """Interpolate bins of 1 ms to the middle of each step. Before 0 the first bin is held."""
    steps = np.arange(first_ms * steps_per_ms, stop_ms * steps_per_ms)
    position = np.clip((steps + 0.5) / steps_per_ms - 0.5, 0, len(binned) - 1)
    before, after = np.floor(position).astype(int), np.ceil(position).astype(int)
    later = (position - before)[:, None, None, None]
    return np.ascontiguousarray((1 - later) * binned[before] + later * binned[after])
