"""The ways in which a network's cells may differ, read from its Blueprint.

Nuisances and the usual rivals are both made of these. A spread is the SD of a voltage, or the CV of
anything else. `fits.changed_cells` gives it to the cells.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.cells import values_of
from hetlif.networks.distributions import Distribution, Varying, typical
from hetlif.networks.formula import Formula
from hetlif.networks.wiring_rules import InDegree

# A population's name and a stem: that of a quantity, of a trait, or this one.
Place = tuple[str, str]
WIRING = "in_degree"
VOLTAGES = ("theta", "offset")
# These do to a cell what another quantity does, so they count as that one.
_ALIKE = {"rest": "offset", "current": "offset", "noise_current": "noise"}
_NEVER_SPREAD = ("rest", "current", "reset", "floor", "peak", "shared", "group")
# A nuisance's largest CV, or for a voltage its largest SD over `gap_of` its cells.
LARGEST_NUISANCE = 0.2
# A nuisance can halve a time constant, which must still be two steps long.
_TIMES, _FEWEST_STEPS = ("tau_m", "tau_noise", "tau_adaptation"), 4.2


class Stated(NamedTuple):
    """What a fit's own parameters set in one condition.

    Those are the spreads that are `fixed`, those that are `free`, and the populations whose
    constant `input` is either.
    """

    fixed: set[Place]
    free: set[Place]
    input: set[str]


def kind_of(stem: str) -> str:
    """Return the stem that stands for this one and for all that act like it."""
    return _ALIKE.get(stem, stem)


def values_by_place(blueprint: Blueprint) -> Iterator[tuple[Place, Varying]]:
    """Yield every quantity and trait of the cells, and each in-degree of what they hear."""
    for population in blueprint.cell_populations:
        for stem in population.variables:
            value = population.values[stem] if stem in population.values else population.value(stem)
            yield (population.name, stem), value
    for link in blueprint.projections:
        if isinstance(link.rule, InDegree) and link.rule.in_degree:
            yield (link.target, WIRING), link.rule.in_degree


def drawn_places(blueprint: Blueprint) -> set[Place]:
    """Return what has a distribution."""
    return {place for place, x in values_by_place(blueprint) if isinstance(x, Distribution)}


def given_places(blueprint: Blueprint) -> set[Place]:
    """Return what is measured, or follows from an expression."""
    measured = {(one.name, stem) for one in blueprint.populations for stem in one.measured}
    return measured | {place for place, x in values_by_place(blueprint) if isinstance(x, Formula)}


def can_spread(blueprint: Blueprint, place: Place) -> bool:
    """Say whether a spread of this would do anything. A CV cannot spread a mean of 0."""
    name, stem = place
    if stem in _NEVER_SPREAD:
        return False
    if stem == "q" and not blueprint.receptors_of(blueprint.population(name)):
        return False
    values = [value for other, value in values_by_place(blueprint) if other == place]
    return any(stem in VOLTAGES or typical(value) != 0 for value in values)


def changed_spreads(blueprint: Blueprint, other: Blueprint) -> set[Place]:
    """Return the places whose spread differs between two settings of one network."""
    widths, other_widths = _widths(blueprint), _widths(other)
    changed = {x for x in widths if not math.isclose(widths[x], other_widths.get(x, 0))}
    for name, stem in list(changed):
        value = blueprint.population(name).values.get(stem)
        if isinstance(value, Formula):  # which spreads only as far as what it names
            changed |= {(name, used) for used in value.stems.values()}
    return changed


def changed_inputs(blueprint: Blueprint, other: Blueprint) -> set[str]:
    """Return the populations whose constant input differs between two settings of one network."""
    return {
        one.name
        for one in blueprint.cell_populations
        for stem in ("offset", "rest", "current")
        if one.value(stem) != other.population(one.name).value(stem)
    }


def gap_of(population: Population) -> float:
    """Return the voltage over which a typical cell charges: from reset to threshold, if leaky."""
    if population.kind == "leaky":
        return population.value("theta") - population.value("reset")
    return max(abs(population.value("theta") - population.value("rest")), population.value("slope"))


def voltage_scale(blueprint: Blueprint, names: Sequence[str], noise_sds: float = 1) -> float:
    """Return a voltage that changes these populations' rates much.

    It is the gap, or so many SDs of the voltage that the noise gives, whichever is the larger.
    """
    values, scales = values_of(blueprint, {}), []
    for name in names:
        own = values[name]
        noise_sd = own["noise"] * np.sqrt(own["tau_noise"] / (own["tau_noise"] + own["tau_m"]))
        scales += [gap_of(blueprint.population(name)), noise_sds * float(noise_sd.mean())]
    return float(f"{max(scales):.3g}")


def nuisances(
    blueprint: Blueprint, stated: Stated, dt_ms: float
) -> Iterator[tuple[str, Place, float]]:
    """Yield the name, the place and the largest size of each spread that nothing speaks of."""
    spoken_of = drawn_places(blueprint) | given_places(blueprint) | stated.fixed | stated.free
    kinds = {(name, kind_of(stem)) for name, stem in spoken_of}
    for place in dict(values_by_place(blueprint)):
        name, stem = place
        population = blueprint.population(name)
        if (name, kind_of(stem)) in kinds or not can_spread(blueprint, place):
            continue
        if stem in _TIMES and population.value(stem) < _FEWEST_STEPS * dt_ms:
            continue
        if stem == WIRING:
            fewest = min(typical(x) for other, x in values_by_place(blueprint) if other == place)
            # Well beyond what coin flips give to the smallest in-degree.
            largest = min(max(LARGEST_NUISANCE, 1.5 / math.sqrt(fewest)), 1)
        elif stem in VOLTAGES:
            largest = LARGEST_NUISANCE * gap_of(population)
        else:
            largest = LARGEST_NUISANCE
        yield f"spread of {name_of(blueprint, place)}", place, largest


def name_of(blueprint: Blueprint, place: Place) -> str:
    """Return a place's name in a dataset of cells."""
    name, stem = place
    if stem == WIRING:
        return f"{WIRING}_{name}"
    return blueprint.population(name).variables[stem].name


def _widths(blueprint: Blueprint) -> dict[Place, float]:
    widths: dict[Place, float] = {}
    for place, value in values_by_place(blueprint):
        if isinstance(value, Formula):
            width = max(value.quantiles) - min(value.quantiles)
        elif isinstance(value, Distribution):
            width = value.high - value.low if value.kind == "uniform" else value.width
        else:
            width = 0.0
        widths[place] = widths.get(place, 0.0) + width
    return widths
