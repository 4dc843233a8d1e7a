"""Tables of cells as other experiments might have given them, so that intervals allow for that."""

from dataclasses import replace
from functools import cache

from hetlif.networks.named import NamedNetwork
from hetlif.networks.streams import Purpose, stream
from hetlif.networks.tables import Table
from hetlif.presets.quantities import NAMES
from hetlif.study.points import Point


def samples_of(network: NamedNetwork) -> dict[str, Table]:
    """Return, by role, the tables of cells that are a sample and are resampled to fill up."""
    samples = {}
    for population, role in network.cell_roles.items():
        table = network.tables[role]
        if table.is_sample and table.rows != network.blueprint.population(population).size:
            samples[role] = table
    return samples


def with_bootstraps(points: list[Point]) -> list[Point]:
    """Give each seed its own bootstrap of each sample. Cache keys follow, as they hold values."""
    of_seed = cache(bootstrapped)

    @cache
    def network_of(network: NamedNetwork, seed: int) -> NamedNetwork:
        samples = samples_of(network).items()
        return network.with_tables({role: of_seed(table, seed) for role, table in samples})

    return [point._replace(network=network_of(point.network, point.seed)) for point in points]


def bootstrapped(table: Table, seed: int) -> Table:
    """Return as many cells again, picked with replacement.

    The stream follows from the values, so different tables are picked from independently.
    """
    # A column may be headed by the name of the I cells' quantity, which must not change the stream.
    columns = {NAMES[x][0].name_e if x in NAMES else x: y for x, y in table.arrays.items()}
    rng = stream(seed, Purpose.BOOTSTRAP, int(replace(table, content=columns).key, 16))
    rows = rng.integers(table.rows, size=table.rows)
    picked = {name: column[rows] for name, column in columns.items()}
    if table.is_scaled_by_mean and "theta" in picked:
        picked["theta"] *= columns["theta"].mean() / picked["theta"].mean()
    return replace(table, content=picked)
