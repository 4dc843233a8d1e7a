"""What can be a cause, and what it is called."""

from hetlif.networks.blueprint import Population
from hetlif.networks.quantities import key_of, quantity_of, stem_of

WIRING = "wiring"


def own_causes(population: Population) -> dict[str, str]:
    """Return the stem of each quantity or trait that could be a cause, by its name in the file.

    An expression of other quantities only passes their effect on. One of `index` or `group`
    brings its own.
    """
    formulas, stems = population.formulas(), {}
    for stem in population.variables:
        if stem in formulas and not formulas[stem].uses_place:
            continue
        if population.quantity(stem).is_whole:  # it only names a group
            continue
        stems[key_of(stem)] = stem
    return dict(sorted(stems.items()))


def in_order(names: set[str]) -> list[str]:
    """Return causes as the dimension `cause` lists them: by name, and then the wiring."""
    return [*sorted(names - {WIRING}), WIRING]


def words_of(cause: str) -> str:
    """Return a cause as a sentence or a figure has it, such as "threshold"."""
    return WIRING if cause == WIRING else quantity_of(stem_of(cause)).meaning
