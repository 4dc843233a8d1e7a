"""What a theory can need of a network.

Each need is a function of a Blueprint and its cells, which names whatever goes against it. The
cells are a dataset's variables. Where they lack a quantity, the Blueprint's own values count.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, fields
from typing import Any

import numpy as np

from hetlif.networks.blueprint import Blueprint, Population, Projection, Receptor
from hetlif.networks.distributions import Distribution
from hetlif.networks.formula import Formula
from hetlif.networks.quantities import KEYED, UNLESS_GIVEN, is_trait
from hetlif.networks.stimuli import Stimulus
from hetlif.networks.wiring_rules import InDegree, Listed, Probability, Total, formula_of_pairs

Held = Mapping[Any, Any]
Need = Callable[[Blueprint, Held], Iterator[str]]

# Every theory either reads each of these fields, or refuses it through a need, or cannot be touched
# by it. Any other field must be at its default, so no theory can ignore one that is added later.
# `leads`, `floor_reflects` and `draws_itself` change no equation of a large network.
_KNOWN_FIELDS: dict[type, set[str]] = {
    Blueprint: {"populations", "receptors", "projections", "inputs", "is_physical"},
    Population: {
        *("name", "size", "values", "variables", "kind", "groups", "correlations", "leak"),
        *("noise_is_white", "floor_reflects", "start", "shared_from", "held", "streams"),
        *("measured", "spikes"),
    },
    Receptor: {"name", "tau_decay_ms", "tau_rise_ms", "reversal", "own_decay_ms", "own_rise_ms"},
    Projection: {
        *("source", "target", "receptor", "rule", "weight", "delay_ms", "leads", "groups"),
        "short_term",
    },
    Stimulus: {
        *("amplitudes", "kind", "hz", "start_s", "stop_s", "waveform", "groups", "is_current"),
        *("receptor", "weight", "depth", "scales_all_gains", "hz_key", "times_key"),
        *("fires", "own_amplitudes"),
    },
    InDegree: {"in_degree", "draws_itself", "prefer"},
    Probability: {"probability"},
    Total: {"total", "prefer"},
    Listed: {"rows", "table"},
}
# The same holds for the cells' quantities.
_KNOWN_QUANTITIES = {
    *("q", "theta", "tau_m", "tau_ref", "noise", "noise_current", "tau_noise", "offset"),
    *("current", "rest", "reset", "floor", "capacitance", "g_leak", "shared", "poisson_rate"),
    # These act only together with something that is refused.
    *("group", "tau_adaptation", "slope", "peak"),
}


def plain_leaky_cells(blueprint: Blueprint, cells: Held) -> Iterator[str]:
    """Every theory needs leaky cells with noise of their own, steady inputs, and nothing new."""
    for population in blueprint.populations:
        if population.kind == "recorded":
            yield "recorded spike sources"
        elif population.kind not in ("leaky", "poisson"):
            yield f"{population.kind} cells"
        if _is_used(population, cells, "shared"):
            yield "shared noise"
        for key, quantity in KEYED.items():
            is_known = quantity.stem in _KNOWN_QUANTITIES
            if not is_known and _is_used(population, cells, quantity.stem):
                yield key
    for stimulus in blueprint.stimuli:
        if any(stimulus.amplitudes.values()):
            yield "an input that changes in time"
    if any(one.short_term for one in blueprint.projections):
        yield "short-term plasticity"
    rules = [one.rule for one in blueprint.projections]
    parts = [*blueprint.populations, *blueprint.receptors, *blueprint.projections, *rules]
    for part in (blueprint, *parts, *blueprint.inputs):
        yield from _unknown_fields(part)


def no_floor(blueprint: Blueprint, cells: Held) -> Iterator[str]:
    """The voltage may fall as far as the input takes it."""
    if any(_is_used(one, cells, "floor") for one in blueprint.populations):
        yield "a voltage floor"


def even_floor(blueprint: Blueprint, cells: Held) -> Iterator[str]:
    """Any floor lies equally far below reset in all the cells of a population."""
    for one in blueprint.populations:
        if not _is_used(one, cells, "floor"):
            continue
        if differs(one, cells, "floor") or differs(one, cells, "reset"):
            yield f"a floor whose distance from reset differs between the {one.label} cells"
        elif np.nanmax(_values(one, cells, "floor")) > np.nanmax(_values(one, cells, "reset")):
            yield "a floor above reset"


def coloured_noise(blueprint: Blueprint, cells: Held) -> Iterator[str]:
    """Any noise has a correlation time."""
    if any(one.noise_is_white and has_noise(one, cells) for one in blueprint.populations):
        yield "white noise"


def conductances(blueprint: Blueprint, cells: Held) -> Iterator[str]:
    """Every synapse opens a conductance, and a cell has two at most: a run counts them in pairs."""
    if not blueprint.histograms():
        yield "a network without conductances"
        return
    for population in blueprint.populations:
        for receptor in blueprint.receptors_of(population):
            if receptor.reversal is None:
                yield f"the receptor {receptor.name}, which is no conductance"
        if len(blueprint.conductances_of(population)) > 2:
            yield f"more than two conductances in the {population.label} cells"


def random_wiring(blueprint: Blueprint, cells: Held) -> Iterator[str]:
    """A cell is as likely to hear one cell of a population as another."""
    for projection in blueprint.projections:
        if isinstance(projection.rule, Listed):
            yield "a table of synapses"
        if projection.groups != "any":
            yield "wiring by groups"


def no_sources(blueprint: Blueprint, cells: Held) -> Iterator[str]:
    """Every population has a voltage."""
    if any(one.is_source for one in blueprint.populations):
        yield "spike sources"


def inputs_without_expressions(blueprint: Blueprint, cells: Held) -> Iterator[str]:
    """What reaches a cell does not depend on its own or its sources' quantities and traits."""
    for projection in blueprint.projections:
        in_degree = getattr(projection.rule, "in_degree", None)
        if formula_of_pairs(projection.rule) or isinstance(in_degree, Formula):
            yield "wiring by an expression"
        if isinstance(projection.weight, Formula):
            yield "weights that are an expression"
    for given in blueprint.inputs:
        if not given.fires and (given.own_amplitudes or isinstance(given.weight, Formula)):
            yield "an input that is an expression"
    if any(one.differs for one in blueprint.receptors):
        yield "receptor times that are an expression"


def no_delays(blueprint: Blueprint, cells: Held) -> Iterator[str]:
    """A spike acts at once."""
    if any(one.delay_ms != 0 for one in blueprint.projections):
        yield "a delay_ms above 0"


def two_coupled_populations(blueprint: Blueprint, cells: Held) -> Iterator[str]:
    """Two populations hear only each other and themselves, each through a receptor of its own.

    The synapses of a projection are alike. So are the cells of a population, but that the more
    excitatory ones may differ in q and threshold.
    """
    routes = {(one.source, one.receptor) for one in blueprint.projections}
    sources, receptors = {source for source, _ in routes}, {receptor for _, receptor in routes}
    pairs = {(one.source, one.target) for one in blueprint.projections}
    if len(blueprint.populations) != 2:
        yield "any number of populations but two"
        return
    if not len(routes) == len(sources) == len(receptors) == 2:
        yield "populations that do not each act through one receptor of their own"
        return
    if len(pairs) < len(blueprint.projections):
        yield "two projections between the same populations"
    for projection in blueprint.projections:
        if isinstance(projection.weight, Distribution):
            yield "weights that differ between synapses"
        if isinstance(projection.rule, Total):
            yield "wiring by a total"
        if isinstance(getattr(projection.rule, "in_degree", None), Distribution):
            yield "a distribution of in-degrees"
    for given in blueprint.inputs:
        if given.receptor:
            yield "Poisson input"
        if given.groups:
            yield "an input to some groups only"
    excitatory, _ = excitatory_first(blueprint)
    for population in blueprint.populations:
        free = ("q", "theta", "group") if population is excitatory else ("group",)
        for stem, variable in population.variables.items():
            # A trait acts only through an expression, which is judged where it stands.
            if stem not in free and not is_trait(stem) and differs(population, cells, stem):
                yield f"cells that differ in {variable.name}"


def receptor_from(blueprint: Blueprint, population: Population) -> Receptor:
    """Return the receptor through which one of `two_coupled_populations` acts."""
    name = next(one.receptor for one in blueprint.projections if one.source == population.name)
    return blueprint.receptor(name)


def excitatory_first(blueprint: Blueprint) -> list[Population]:
    """Return `two_coupled_populations`, with the one whose receptor reverses higher first."""
    return sorted(
        blueprint.populations, key=lambda one: -(receptor_from(blueprint, one).reversal or 0)
    )


def has_noise(population: Population, cells: Held) -> bool:
    """Say whether any of a population's cells has noise, as a voltage or as a current."""
    return _is_used(population, cells, "noise") or _is_used(population, cells, "noise_current")


def differs(population: Population, cells: Held, stem: str) -> bool:
    """Say whether a quantity differs between a population's cells."""
    values = _values(population, cells, stem)
    return bool(np.any(np.fmin.reduce(values, axis=-1) < np.fmax.reduce(values, axis=-1)))


def _is_used(population: Population, cells: Held, stem: str) -> bool:
    values = _values(population, cells, stem)
    return bool(np.any(values[~np.isnan(values)] != UNLESS_GIVEN[stem]))


def _values(population: Population, cells: Held, stem: str) -> np.ndarray:
    """Return a quantity's values, with the cells last. NaN pads the populations of a sweep."""
    variable = population.variables.get(stem)
    if variable and variable.name in cells:
        return np.atleast_1d(np.asarray(cells[variable.name], float))
    if stem in population.measured:
        return np.asarray(population.measured[stem], float)
    value = population.values.get(stem, UNLESS_GIVEN[stem])
    if isinstance(value, Distribution):
        return np.array(value.support)  # its two ends stand for it
    if isinstance(value, Formula):
        return np.array([value.low, value.high])  # without the cells, it could be anything
    return np.array([value])


def _unknown_fields(part: Any) -> Iterator[str]:
    known = next((names for kind, names in _KNOWN_FIELDS.items() if isinstance(part, kind)), set())
    for field in fields(part):
        if field.name in known:
            continue
        default = field.default if field.default_factory is MISSING else field.default_factory()
        if getattr(part, field.name) != default:
            yield field.name
