"""A sweep's `distance_of_pairs`: the expression against which pairs' correlations are shown."""

from collections.abc import Collection, Sequence

from hetlif.errors import suggestion
from hetlif.networks.arithmetic import CONSTANTS, expression, folded, names_in
from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.formula import Formula
from hetlif.networks.quantities import key_of

KEY = "distance_of_pairs"


def distance_labels(
    given: str, blueprints: Sequence[Blueprint], record: Collection[str]
) -> dict[str, str]:
    """Return the attribute that asks a summary for the correlations. Refuse what gives none."""
    if "statistics" not in record:
        raise ValueError("correlations need record: [statistics]. Add that.")
    text = str(expression(given))
    names = names_in(text) - CONSTANTS.keys()
    if {name.rpartition(".")[0] for name in names} != {"source", "target"}:
        raise ValueError(
            "takes numbers, and traits or quantities of both cells, as in abs(source.x - target.x)."
        )
    if not populations_with(distance_formula(text), blueprints):
        known = {key_of(stem) for one in blueprints[0].cell_populations for stem in _own_stems(one)}
        used = sorted({name.partition(".")[2] for name in names})
        unknown = next((name for name in used if name not in known), used[0])
        raise ValueError(
            f"no population's cells have their own {' and '.join(used)} at every point. "
            f"{suggestion(unknown, known)}"
        )
    return {KEY: text}


def distance_formula(text: str) -> Formula:
    """Return the distance as a formula, with pi put in."""
    return Formula(folded(text, CONSTANTS), key=KEY)


def populations_with(distance: Formula, blueprints: Sequence[Blueprint]) -> list[Population]:
    """Return the populations whose cells have all that the distance uses, in every Blueprint.

    Poisson sources are left out, since they are independent.
    """
    stems = set(distance.stems.values())
    return [
        population
        for population in blueprints[0].populations
        if population.kind != "poisson"
        and all(stems <= _own_stems(one.population(population.name)) for one in blueprints)
    ]


def _own_stems(population: Population) -> set[str]:
    return {*population.held, *population.measured} & population.variables.keys()
