"""How a network's rates fluctuate around a fixed point, to first order.

A cell's sources are no independent Poisson trains. They are more regular, or less. And a
population's rate wavers by chance, which all its targets hear and feed back.
"""

from typing import NamedTuple

import numpy as np
from scipy.integrate import trapezoid

from hetlif.networks.blueprint import Blueprint, Population
from hetlif.theory.self_consistent.arrivals import Heard, from_projections
from hetlif.theory.self_consistent.firing import Voltage
from hetlif.theory.self_consistent.linear_response import Response, response_of
from hetlif.theory.self_consistent.membranes import Membranes

# So many cells stand for a population.
_SAMPLE = 48
_OMEGA_PER_MS = 2 * np.pi * np.geomspace(0.3, 1500, 120) / 1000
# The real part blurs each resonance over a step of the frequencies, so that none is missed.
_S_PER_MS = _OMEGA_PER_MS * (1j + 0.03)
# The diffusion follows its variance at any speed. Events of a finite size do not.
_VARIANCE_LAG_MS = 1.5
# Timing leaves at least this share of the variance, which first order could take below 0.
_LEAST_TIMING = 0.02


class Fluctuations(NamedTuple):
    """What the sources' timing does."""

    timing: np.ndarray  # as for `voltage_of`
    # The relative change of a rate for one of another, on (frequency, target, source).
    feedback: np.ndarray


def fluctuations_of(
    blueprint: Blueprint,
    membranes: Membranes,
    wiring: list[Heard],
    cells: Voltage,
    rates_hz: np.ndarray,
) -> Fluctuations:
    """Return the fluctuations around these rates, at which the cells have this voltage."""
    places = list(blueprint.slices().values())
    names = [one.name for one in blueprint.populations]
    receptors = [one.name for one in blueprint.receptors]
    samples = [own.start + spike_weighted_sample(rates_hz[own]) for own in places]
    responses = [
        _response(one, cells.at(sample))
        for one, sample in zip(blueprint.populations, samples, strict=True)
    ]
    powers = np.array([one.power.mean(axis=0) for one in responses])
    # The share of the input's power that each population's membranes pass.
    passed = np.array([1 / (1 + (_OMEGA_PER_MS * cells.tau_ms[x].mean()) ** 2) for x in samples])
    areas = membranes.charge() * (cells.tau_ms / membranes.tau_m_ms)[:, None]

    # The variances of v under Poisson trains and under the sources' own, on (cell, receptor).
    of_poisson, of_sources = np.zeros((2, *areas.shape))
    feedback = np.zeros((_S_PER_MS.size, len(names), len(names)), complex)
    drive = np.zeros_like(feedback)  # as `feedback`, for the change of the target's mean input
    arrivals = from_projections(blueprint, wiring, rates_hz)
    for heard, (projection, sums) in zip(wiring, arrivals, strict=True):
        if not sums.any():
            continue
        target, source = names.index(projection.target), names.index(projection.source)
        own, sample, response = places[target], samples[target], responses[target]
        receptor = receptors.index(projection.receptor)
        mean = areas[own, receptor] * sums[:, 0] / 1000
        intensity = areas[own, receptor] ** 2 * sums[:, 1] / 1000
        synapse = 1 / (1 + _S_PER_MS * membranes.decay_ms[sample, receptor].mean())
        synapse /= 1 + _S_PER_MS * membranes.rise_ms[sample, receptor].mean()

        spectrum = np.abs(synapse) ** 2 * passed[target]
        of_poisson[own, receptor] += intensity * _variance(spectrum)
        of_sources[own, receptor] += intensity * _variance(spectrum * powers[source])

        delayed = synapse * np.exp(-np.outer(_S_PER_MS, heard.delays_ms)).mean(axis=1)
        drive[:, target, source] += delayed * mean[sample - own.start].mean()
        by_mean = mean[sample - own.start] @ response.to_mean
        by_variance = (intensity[sample - own.start] / cells.tau_ms[sample]) @ response.to_variance
        by_variance = by_variance / (1 + _S_PER_MS * _VARIANCE_LAG_MS)
        feedback[:, target, source] += delayed * (by_mean + by_variance) / _SAMPLE

    # By chance, a population's relative rate has its cells' spectrum over its spikes per ms.
    spikes_per_ms = np.array([rates_hz[own].sum() / 1000 for own in places])
    chance = powers / np.maximum(spikes_per_ms, 1e-30)[:, None]
    echoed = drive @ np.linalg.inv(np.eye(len(names)) - feedback)
    by_feedback = np.einsum("fts,sf->tf", np.abs(echoed) ** 2 - np.abs(drive) ** 2, chance)
    timing = np.divide(of_sources, of_poisson, out=np.ones_like(areas), where=of_poisson > 0)
    for own, sample, spectrum in zip(places, samples, by_feedback * passed, strict=True):
        if whole := of_poisson[sample].sum(axis=1).mean():
            timing[own] += _variance(spectrum) / whole
    return Fluctuations(np.maximum(timing, _LEAST_TIMING), feedback)


def spike_weighted_sample(rates_hz: np.ndarray) -> np.ndarray:
    """Return some cells, from slow to fast, that each stand for an equal share of all spikes."""
    order = np.argsort(rates_hz)
    so_far = np.cumsum(rates_hz[order])
    return order[np.searchsorted(so_far, so_far[-1] * (np.arange(_SAMPLE) + 0.5) / _SAMPLE)]


def _response(population: Population, cells: Voltage) -> Response:
    if population.is_source:
        none = np.zeros((_SAMPLE, _S_PER_MS.size))
        return Response(to_mean=none, to_variance=none, power=none + 1)
    return response_of(cells, _S_PER_MS)


def _variance(spectrum: np.ndarray) -> float:
    """Return the variance that a spectrum holds. It is taken as flat below the lowest frequency."""
    return (spectrum[0] * _OMEGA_PER_MS[0] + trapezoid(spectrum, _OMEGA_PER_MS)) / np.pi
