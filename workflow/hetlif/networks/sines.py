"""The sine to which a population's gains and phases refer.

It is the sum of the sines that reach the population's cells directly. There is none if those differ
in their frequency or their kind of input, since no one amplitude would then stand for them.
"""

from typing import Any, NamedTuple

import numpy as np

from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.formula import NO_CELLS, Cells
from hetlif.networks.stimuli import Stimulus


class Sine(NamedTuple):
    """A sine's frequency, when it is on, and its amplitude in each cell of a population."""

    hz: float
    start_s: float
    stop_s: float
    amplitudes: np.ndarray


def sines_of(blueprint: Blueprint) -> list[Stimulus]:
    """Return the inputs that are sines."""
    return [one for one in blueprint.inputs if one.kind == "sine"]


def sines_into(blueprint: Blueprint, population: Population) -> list[Stimulus]:
    """Return the sines that move a population's input."""
    return [
        one
        for one in sines_of(blueprint)
        if one.depth * one.amplitudes.get(population.name, 0) != 0 and one.weight != 0
    ]


def sine_of(blueprint: Blueprint, population: Population, cells: Cells = NO_CELLS) -> Sine | None:
    """Return a population's sine, unless it has none, or several that cannot be added.

    Without its `cells`, an amplitude that differs between them has its usual size.
    """
    reaching = sines_into(blueprint, population)
    if not reaching:
        return _of_another(blueprint, population)
    if any(_kind(one) != _kind(reaching[0]) for one in reaching):
        return None
    amplitudes = np.zeros(population.size)
    for one in reaching:
        is_reached = np.isin(population.group_of_cells(), one.groups) if one.groups else True
        factors = one.amplitude_factors(population.name, cells) if cells else 1.0
        amplitudes += np.where(is_reached, one.depth * one.amplitudes[population.name] * factors, 0)
    return Sine(reaching[0].hz, reaching[0].start_s, reaching[0].stop_s, amplitudes)


def gain_unit(blueprint: Blueprint, population: Population) -> str:
    """Return the unit of a population's gain: Hz for each unit of its sine."""
    if not blueprint.is_physical:
        return "Hz"
    # A sine of no amplitude still gives the unit, which other points of a sweep may need.
    listing = [one for one in sines_of(blueprint) if population.name in one.amplitudes]
    sines = sines_into(blueprint, population) or listing or sines_of(blueprint)
    return min((_unit(one) for one in sines), default="Hz")


def _of_another(blueprint: Blueprint, population: Population) -> Sine | None:
    """Return the sine of another population, if there is one whose amplitude serves all."""
    lending = [one for one in sines_of(blueprint) if one.scales_all_gains]
    given = [(one, x) for one in lending for x in one.amplitudes.values() if x]
    if len(given) != 1:
        return None
    one, amplitude = given[0]
    return Sine(one.hz, one.start_s, one.stop_s, np.full(population.size, one.depth * amplitude))


def _kind(sine: Stimulus) -> tuple[Any, ...]:
    """Return all that sines must share for their amplitudes to add."""
    return sine.hz, sine.start_s, sine.stop_s, sine.is_current, sine.receptor, sine.weight


def _unit(sine: Stimulus) -> str:
    if sine.is_rate:
        return "Hz/Hz"
    return "Hz/pA" if sine.is_current else "Hz/mV"
