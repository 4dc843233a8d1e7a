"""How a network's rates fluctuate around a fixed point, to first order.

The theory takes a cell's sources for independent Poisson trains. Real ones are more regular, or
less. And a population's rate wavers by chance, which all its targets hear and feed back.
"""

from typing import NamedTuple

import numpy as np
from scipy.integrate import trapezoid

from hetlif.networks.blueprint import Blueprint, Projection
from hetlif.theory.self_consistent.arrivals import Heard, from_projections
from hetlif.theory.self_consistent.diffusion import Diffusion
from hetlif.theory.self_consistent.linear_response import response_of
from hetlif.theory.self_consistent.membranes import Membranes, charge

# So many cells stand for a population, and so many delays for a projection.
_SAMPLE = 128
_OMEGA_PER_MS = 2 * np.pi * np.geomspace(0.3, 1500, 120) / 1000
# The real part blurs each resonance over a step of the frequencies, so that none is missed.
_S_PER_MS = _OMEGA_PER_MS * (1j + 0.03)
# The diffusion follows its variance at any speed. Events of a finite size do not.
_VARIANCE_LAG_MS = 1.5


class Fluctuations(NamedTuple):
    """What the sources' timing does."""

    # What it adds to the variance of each cell's v, beyond that under independent Poisson trains.
    extra_variance: np.ndarray
    # The relative change of a rate for one of another, on (frequency, target, source).
    feedback: np.ndarray


def fluctuations_of(
    blueprint: Blueprint,
    membranes: Membranes,
    wiring: list[Heard],
    cells: Diffusion,
    rates_hz: np.ndarray,
) -> Fluctuations:
    """Return the fluctuations around these rates, at which the cells have this diffusion."""
    places = list(blueprint.slices().values())
    names = [one.name for one in blueprint.populations]
    samples = [spike_weighted_sample(rates_hz[own]) for own in places]
    sampled = [cells.at(own).at(sample) for own, sample in zip(places, samples, strict=True)]
    responses = [response_of(one, _S_PER_MS) for one in sampled]
    powers = np.array([one.power.mean(axis=0) for one in responses])
    # The share of the input's power that each population's membranes pass.
    passed = np.array([1 / (1 + (_OMEGA_PER_MS * one.tau_ms.mean()) ** 2) for one in sampled])

    extra_variance = np.zeros(blueprint.size)
    feedback = np.zeros((_S_PER_MS.size, len(names), len(names)), complex)
    drive = np.zeros_like(feedback)  # as `feedback`, for the change of the target's mean input
    for projection, sums in from_projections(blueprint, wiring, rates_hz):
        if not sums.any():
            continue
        target, source = names.index(projection.target), names.index(projection.source)
        own, sample, response = places[target], samples[target], responses[target]
        area = charge(membranes.at(own), blueprint.receptor(projection.receptor))
        area = area * cells.tau_ms[own] / membranes.tau_m_ms[own]
        mean, intensity = area * sums[:, 0] / 1000, area**2 * sums[:, 1] / 1000
        synapse = _transfer(blueprint, projection)

        beyond_poisson = np.abs(synapse) ** 2 * (powers[source] - 1)
        extra_variance[own] += intensity * _variance(beyond_poisson * passed[target])
        drive[:, target, source] += synapse * mean[sample].mean()
        by_mean = mean[sample] @ response.to_mean
        by_variance = (intensity / cells.tau_ms[own])[sample] @ response.to_variance
        by_variance = by_variance / (1 + _S_PER_MS * _VARIANCE_LAG_MS)
        feedback[:, target, source] += synapse * (by_mean + by_variance) / _SAMPLE

    # By chance, a population's relative rate has its cells' spectrum over its spikes per ms.
    spikes_per_ms = np.array([rates_hz[own].sum() / 1000 for own in places])
    chance = powers / np.maximum(spikes_per_ms, 1e-30)[:, None]
    echoed = drive @ np.linalg.inv(np.eye(len(names)) - feedback)
    by_feedback = np.einsum("fts,sf->tf", np.abs(echoed) ** 2 - np.abs(drive) ** 2, chance)
    for own, spectrum in zip(places, by_feedback * passed, strict=True):
        extra_variance[own] += _variance(spectrum)
    return Fluctuations(extra_variance, feedback)


def spike_weighted_sample(rates_hz: np.ndarray) -> np.ndarray:
    """Return some cells, from slow to fast, that each stand for an equal share of all spikes."""
    order = np.argsort(rates_hz)
    so_far = np.cumsum(rates_hz[order])
    return order[np.searchsorted(so_far, so_far[-1] * (np.arange(_SAMPLE) + 0.5) / _SAMPLE)]


def _transfer(blueprint: Blueprint, projection: Projection) -> np.ndarray:
    """Return what a projection's delays and its receptor make of each frequency."""
    receptor = blueprint.receptor(projection.receptor)
    delays_ms = np.quantile(projection.delays_ms(), (np.arange(_SAMPLE) + 0.5) / _SAMPLE)
    transfer = np.exp(-np.outer(_S_PER_MS, delays_ms)).mean(axis=1)
    for tau_ms in (receptor.tau_rise_ms, receptor.tau_decay_ms):
        if tau_ms:
            transfer /= 1 + _S_PER_MS * tau_ms
    return transfer


def _variance(spectrum: np.ndarray) -> float:
    """Return the variance that a spectrum holds. It is taken as flat below the lowest frequency."""
    return (spectrum[0] * _OMEGA_PER_MS[0] + trapezoid(spectrum, _OMEGA_PER_MS)) / np.pi
