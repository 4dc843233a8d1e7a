"""The network of `three_populations`, with spike sources and with all that traits can change.

Between them its projections are stored in every way, with every mix of factors and plasticity.
"""

from dataclasses import replace

import numpy as np

from hetlif.networks.blueprint import Population, Projection, ShortTerm, Variable
from hetlif.networks.formula import Formula
from hetlif.networks.stimuli import Stimulus
from hetlif.networks.wiring_rules import InDegree, Probability
from three_populations import BLUEPRINT


def _with_hub(population):
    hub = {"trait_hub": Formula(f"1 + 0.6 * sin({population.size} + 3 * index)")}
    variable = {"trait_hub": Variable(f"hub_{population.name}", "hub")}
    return replace(
        population,
        values={**population.values, **hub},
        variables={**population.variables, **variable},
    )


def poisson_source(name, size, rate_hz, **course):
    """Return the population and the input that fires it. `rate_hz` is the text of a formula."""
    population = Population(
        name,
        size,
        {"poisson_rate": Formula(rate_hz)},
        {"poisson_rate": Variable(f"poisson_rate_{name}_hz", "Poisson rate", "Hz")},
        kind="poisson",
    )
    own = {"fires": True, "own_amplitudes": {name: Formula("rate_hz")}}
    return population, Stimulus({name: 3.0}, **{"kind": "constant"} | own | course)


def recorded_source(name, size, cells, times_s):
    order = np.argsort(times_s, kind="stable")
    spikes = {"cell": np.asarray(cells, float)[order], "time_s": np.asarray(times_s, float)[order]}
    return Population(name, size, {}, kind="recorded", spikes=spikes)


_rng = np.random.default_rng(2)
# The last cells of the first source often fire twice in a step.
_LGN, _FIRING = poisson_source("lgn", 40, "5 + index ** 3 / 30", kind="sine", hz=11, depth=0.7)
_TAPE = recorded_source("tape", 9, _rng.integers(9, size=3000), _rng.uniform(-1, 2, 3000))
_DEPRESSES = ShortTerm(Formula("0.4 * source.hub"), Formula("30 / source.hub"))
_FACILITATES = ShortTerm(0.15, 12.0, Formula("90 * source.hub"))
_BOTH = "source.hub * target.hub"
_SUM = Formula("source.hub + target.hub")
_jump, _fast, _slow, _ampa, _gaba = BLUEPRINT.receptors
_sine, _step = BLUEPRINT.inputs
_CHANGES = (
    {"weight": Formula(f"0.01 * {_BOTH}")},
    {"short_term": _FACILITATES, "weight": 1.5},
    {"short_term": _DEPRESSES, "weight": Formula(f"-6 * {_BOTH}")},
    {"weight": Formula(f"4 * {_BOTH}"), "short_term": _FACILITATES},
    {"weight": Formula("0.3 * source.hub"), "delay_ms": Formula("0.7 * target.hub")},
    {"weight": Formula("0.3 * target.hub")},
    {"weight": Formula("-0.6 * source.hub")},
)

WITH_TRAITS = replace(
    BLUEPRINT,
    populations=tuple(map(_with_hub, (*BLUEPRINT.populations, _LGN, _TAPE))),
    receptors=(
        _jump,
        replace(_fast, own_decay_ms=Formula("2.5 * target.hub")),
        _slow,
        _ampa,
        replace(
            _gaba, own_decay_ms=Formula("6 / target.hub"), own_rise_ms=Formula("0.5 + target.hub")
        ),
    ),
    projections=(
        *(replace(x, **y) for x, y in zip(BLUEPRINT.projections, _CHANGES, strict=True)),
        Projection("lgn", "pyr", "ampa", Probability(0.2), 0.002, 0.0),
        Projection("lgn", "pv", "fast", InDegree(2), 0.8, 1.0, short_term=_DEPRESSES),
        Projection("lgn", "som", "jump", InDegree(9), 0.01, 0.3),
        Projection("tape", "som", "slow", InDegree(3), Formula("source.hub - target.hub"), 0.4),
        Projection("tape", "pyr", "fast", InDegree(4), _SUM, 0.6, short_term=_DEPRESSES),
        Projection("tape", "pv", "gaba", InDegree(4), 0.03, 2.0),
    ),
    inputs=(
        replace(_sine, own_amplitudes={"som": Formula("-target.hub")}),
        replace(_step, own_amplitudes={"pyr": Formula("3 * target.hub")}),
        _FIRING,
    ),
)
