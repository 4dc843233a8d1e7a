"""The quantities of a population's cells: drawn or measured, and then correlated."""

from collections.abc import Mapping

import numpy as np

from hetlif.errors import InputError
from hetlif.networks.blueprint import Blueprint, Population, Tie
from hetlif.networks.cells import fixed_values, values_of_each_cell
from hetlif.networks.distributions import Distribution
from hetlif.networks.formula import as_given
from hetlif.networks.formula_checks import check_formulas
from hetlif.networks.joint_pairing import dealt_out
from hetlif.networks.pairing import (
    CORRELATION_SLACK,
    pearson,
    reach,
    reorder,
    transform,
    transform_positive,
)

Values = dict[str, np.ndarray]


def draw_held(blueprint: Blueprint, seed: int, given: Mapping[str, np.ndarray] = {}) -> Values:
    """Return each quantity that the cells hold, by its name in a dataset.

    `given` are arrays under such names, which stay with their cells.
    """
    held: Values = {}
    for one in blueprint.populations:
        own = {stem: given[x.name] for stem, x in one.variables.items() if x.name in given}
        for stem, column in _draw_population(one, seed, own).items():
            held[one.variables[stem].name] = column
    return with_formulas(blueprint, held)


def with_formulas(blueprint: Blueprint, held: Values) -> Values:
    """Check these values, and return them with those that follow from them."""
    values = values_of_each_cell(blueprint, held)
    check_formulas(blueprint, values)
    return held | {
        one.variables[stem].name: as_given(values[one.name], stem)
        for one in blueprint.populations
        for stem in one.formulas()
    }


def _draw_population(population: Population, seed: int, given: Values) -> Values:
    """Return its held quantities by stem. Measured columns are resampled by whole rows.

    Each quantity has a stream of its own, so drawing one more moves no other, and a cell keeps its
    rank when a distribution changes.
    """
    formulas = population.formulas()
    if formulas:
        placed = fixed_values(population)
        given = {stem: placed[stem] for stem in formulas if stem in placed} | given
    values = {x: _drawn(population, x, seed) for x in population.held if x not in formulas}
    values |= resampled(population.measured, population.size, population.stream("rows").of(seed))
    values |= given
    ties = [tie for tie in population.correlations if _is_to_reach(population, tie, values)]
    if population.ties_are_a_chain:
        ways = [_correlate(population, tie, values, given, seed) for tie in ties]
    else:
        ways = [(True, values[tie.first], values[tie.second]) for tie in ties]
        values |= _correlated_at_once(population, ties, values, given, seed)
    for tie, (by_reordering, first, second) in zip(ties, ways, strict=True):
        assert tie.correlation is not None
        reached = pearson(values[tie.first], values[tie.second])
        if abs(reached - tie.correlation) > CORRELATION_SLACK:
            lowest, highest = reach(first, second, by_reordering)
            remedy = f"They allow {lowest:.2f} to {highest:.2f}; ask for one in that range."
            if lowest < tie.correlation < highest:
                remedy = f"The nearest found is {reached:.2f}. Use more cells, or fewer outliers."
                if not population.ties_are_a_chain:
                    remedy += " Or weaken the population's other correlations."
            raise InputError(
                f"{_subject(population, tie)} cannot reach a correlation of {tie.correlation:g} "
                f"with seed {seed}. {remedy}"
            )
    return values


def _correlated_at_once(
    population: Population, ties: list[Tie], values: Values, given: Values, seed: int
) -> Values:
    """Return the drawn quantities among these correlations, dealt out so as to reach them all."""
    # In the population's own order, so that the order of the correlations does not matter.
    stems = [stem for stem in values if any(stem in (tie.first, tie.second) for tie in ties)]
    staying = [stem for stem in stems if stem in given or stem in population.measured] or stems[:1]
    moving = [stem for stem in stems if stem not in staying]
    if not moving or population.size <= len(stems):
        return {}
    place = {stem: at for at, stem in enumerate([*staying, *moving])}
    wanted = {}
    for tie in ties:
        first, second = sorted([place[tie.first], place[tie.second]])
        wanted[first, second] = tie.correlation or 0.0
    wanted = dict(sorted(wanted.items()))
    scores = [population.stream(stem).of(seed).standard_normal(population.size) for stem in moving]
    dealt = dealt_out([values[x] for x in staying], [values[x] for x in moving], scores, wanted)
    return dict(zip(moving, dealt, strict=True))


def _drawn(population: Population, stem: str, seed: int) -> np.ndarray:
    value, stream = population.values.get(stem), population.stream(stem)
    if not isinstance(value, Distribution):
        return np.full(population.size, population.value(stem))
    if stream.is_direct:
        return value.direct_sample(stream.of(seed), population.size)
    from scipy.special import ndtr  # slow to load

    # `reorder` draws these same normals, so a small correlation moves few cells far.
    return value.at(ndtr(stream.of(seed).standard_normal(population.size)))


def _correlate(
    population: Population, tie: Tie, values: Values, given: Values, seed: int
) -> tuple[bool, np.ndarray, np.ndarray]:
    """Change the values to reach a correlation. Say whether by reordering, and what they were."""
    assert tie.correlation is not None
    first, second = values[tie.first], values[tie.second]
    drawn_from = population.values.get(tie.second)
    if tie.pairing == "transform" and not population.measured and tie.second not in given:
        assert isinstance(drawn_from, Distribution)
        if drawn_from.kind in ("lognormal", "gamma") and drawn_from.centre > 0:
            values[tie.second] = transform_positive(first, second, tie.correlation)
        else:
            values[tie.second] = transform(first, second, tie.correlation)
        return False, first, second
    fixed, moved = (tie.second, tie.first) if tie.second in given else (tie.first, tie.second)
    stream = population.streams.get("pairing") or population.stream(moved)
    order = reorder(values[fixed], values[moved], tie.correlation, stream.of(seed))
    # A measured quantity takes the rest of its row with it.
    row = population.measured.keys() - {fixed} if moved in population.measured else {moved}
    values |= {stem: values[stem][order] for stem in row}
    return True, first, second


def resampled(columns: Mapping[str, np.ndarray], count: int, rng: np.random.Generator) -> Values:
    """Pick the same rows from every column; none twice, if there are enough."""
    size = next((column.size for column in columns.values()), count)
    if size == count:
        return dict(columns)
    rows = rng.choice(size, count, replace=size < count)
    return {name: column[rows] for name, column in columns.items()}


def _is_to_reach(population: Population, tie: Tie, values: Values) -> bool:
    """Say whether a correlation is asked for and has a meaning. One of 0 may lack that."""
    stems = tie.first, tie.second
    is_defined = all(stem in values and np.ptp(values[stem]) > 0 for stem in stems)
    if tie.correlation and not is_defined:
        raise InputError(
            f"{_subject(population, tie)} have no correlation, as one is the same in every cell. "
            "Leave it out, or give both a spread."
        )
    return is_defined and tie.correlation is not None


def _subject(population: Population, tie: Tie) -> str:
    first, second = (population.variables[stem].name for stem in (tie.first, tie.second))
    return f"the {population.label} cells' {first} and {second}"
