"""The quantities of a population's cells: drawn or measured, and then correlated."""

from collections.abc import Collection, Mapping
from zlib import crc32

import numpy as np

from hetlif.errors import InputError
from hetlif.networks.blueprint import Population
from hetlif.networks.cells import values_of_each_cell
from hetlif.networks.distributions import Distribution
from hetlif.networks.named import NamedNetwork
from hetlif.networks.pairing import CORRELATION_SLACK, pearson, reach, reorder
from hetlif.networks.streams import Purpose, stream


def draw_held(network: NamedNetwork, seed: int) -> dict[str, np.ndarray]:
    """Return each quantity that has a distribution or is measured, by its name in a dataset."""
    held: dict[str, np.ndarray] = {}
    for one in network.blueprint.populations:
        values = _draw_values(one, network.held[one.name], network.measured[one.name], seed)
        held |= {one.variables[stem].name: column for stem, column in values.items()}
    values_of_each_cell(network.blueprint, held)
    return held


def _draw_values(
    population: Population, stems: Collection[str], measured: Mapping[str, np.ndarray], seed: int
) -> dict[str, np.ndarray]:
    """Return these quantities for each cell. `measured` columns are resampled by whole rows.

    Each has a stream that follows from its name and the population's, so drawing one more moves no
    other, and a cell keeps its rank when a distribution changes.
    """
    from scipy.special import ndtr  # slow to load

    def rng(stem: str) -> np.random.Generator:
        return stream(seed, Purpose.CELLS, crc32(f"{population.name} {stem}".encode()))

    values, size = {}, population.size
    for stem in stems:
        one = population.values[stem]
        # `reorder` draws these same normals, so a small correlation moves few cells far.
        shares = ndtr(rng(stem).standard_normal(size))
        values[stem] = one.at(shares) if isinstance(one, Distribution) else np.full(size, one)
    values |= resampled(measured, size, rng("rows"))
    ties = [one for one in population.correlations if _is_defined(population, values, *one)]
    for first, second, correlation in ties:
        order = reorder(values[first], values[second], correlation, rng(second))
        moved = measured.keys() - {first} if second in measured else {second}
        values |= {stem: values[stem][order] for stem in moved}
    for first, second, correlation in ties:
        reached = pearson(values[first], values[second])
        if abs(reached - correlation) > CORRELATION_SLACK:
            lowest, highest = reach(values[first], values[second], by_reordering=True)
            remedy = f"They allow {lowest:.2f} to {highest:.2f}; ask for one in that range."
            if lowest < correlation < highest:
                remedy = f"The nearest found is {reached:.2f}. Use more cells, or fewer outliers."
            raise InputError(
                f"{_tie(population, first, second)} cannot reach {correlation:g} with seed {seed}. "
                + remedy
            )
    return values


def resampled(
    columns: Mapping[str, np.ndarray], count: int, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Pick the same rows from every column; none twice, if there are enough."""
    size = next((column.size for column in columns.values()), count)
    if size == count:
        return dict(columns)
    rows = rng.choice(size, count, replace=size < count)
    return {name: column[rows] for name, column in columns.items()}


def _is_defined(
    population: Population, values: Mapping[str, np.ndarray], first: str, second: str, asked: float
) -> bool:
    is_defined = all(stem in values and np.ptp(values[stem]) > 0 for stem in (first, second))
    if asked and not is_defined:
        raise InputError(
            f"{_tie(population, first, second)} have no correlation, as one is the same in every "
            "cell. Make it 0."
        )
    return is_defined


def _tie(population: Population, *stems: str) -> str:
    names = " and ".join(population.variables[stem].name for stem in stems)
    return f"populations.{population.name}.correlations: {names}"
