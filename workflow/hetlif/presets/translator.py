"""The paper's parameters as a network like any other: in a file's format, then as a Blueprint."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from hetlif.networks.blueprint import Blueprint
from hetlif.networks.format.translation import blueprint_from
from hetlif.networks.named import NamedNetwork
from hetlif.networks.tables import Table
from hetlif.presets.as_file import as_file
from hetlif.presets.contradictions import CELL_ROLES, check_network, idle_levels
from hetlif.presets.conventions import with_conventions
from hetlif.presets.parameters import Heterogeneity, Network, default_method
from hetlif.presets.quantities import POPULATIONS, by_stem

IDENTICAL_CELLS = Heterogeneity()


@dataclass(frozen=True, eq=False)
class RegimeNetwork(NamedNetwork):
    """The paper's network. Its tables have the roles cells, cells_i, synapses and waveform."""

    network: Network = field(repr=False)
    levels: Heterogeneity = field(repr=False)

    def with_tables(self, tables: Mapping[str, Table]) -> "RegimeNetwork":
        return regime_network(self.network, self.levels, {**self.tables, **tables})

    def recipe(self) -> dict[str, Any]:
        return dict(self.parameters)

    def attrs(self) -> dict[str, Any]:
        return self.recipe() | ({"synapses": "table"} if "synapses" in self.tables else {})


def regime_network(
    network: Network, levels: Heterogeneity = IDENTICAL_CELLS, tables: Mapping[str, Table] = {}
) -> RegimeNetwork:
    """Return the network, or refuse parameters that contradict each other or the tables."""
    check_network(network, tables)
    return RegimeNetwork(
        name="",
        parameters=vars(network) | vars(levels),
        simulation={"method": default_method(network.conventions)},
        blueprint=blueprint_of(network, levels, tables),
        tables=tables,
        cell_roles={name: role for name, role in CELL_ROLES.items() if role in tables},
        warnings=tuple(idle_levels(network, levels)),
        origin="",
        network=network,
        levels=levels,
    )


def blueprint_of(
    network: Network, levels: Heterogeneity = IDENTICAL_CELLS, tables: Mapping[str, Table] = {}
) -> Blueprint:
    """Return the Blueprint of parameters that do not contradict each other."""
    own, wiring = dict(tables), tables.get("synapses")
    if wiring:
        own |= _by_projection(wiring, network.n_e, network.n_i)
    plain = blueprint_from(as_file(network, levels, tables), own)
    measured = {
        population: by_stem(tables[role].arrays, population)
        for population, role in CELL_ROLES.items()
        if role in tables
    }
    return with_conventions(plain, network, levels, measured)


@lru_cache(2)
def _by_projection(wiring: Table, n_e: int, n_i: int) -> dict[str, Table]:
    """Split a table of all synapses, which the points of a sweep then share."""
    cells = {"e": slice(0, n_e), "i": slice(n_e, n_e + n_i)}
    return {
        f"synapses_{target}{source}": Table(
            wiring.content.between(cells[source], cells[target]), wiring.source
        )
        for target in POPULATIONS
        for source in POPULATIONS
    }
