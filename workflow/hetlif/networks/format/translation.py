"""The content of a network file, translated into a Blueprint."""

from collections.abc import Mapping
from typing import Any

from hetlif.checked import Problems, SettingError
from hetlif.errors import InputError
from hetlif.networks.blueprint import Blueprint, Population, Projection
from hetlif.networks.format.entry import Entry
from hetlif.networks.format.inputs import firing_of, input_of
from hetlif.networks.format.keys import entry_name
from hetlif.networks.format.populations import population_of
from hetlif.networks.format.projections import projections_of, receptor_of
from hetlif.networks.parameters import MAX_CELLS
from hetlif.networks.tables import Table
from hetlif.networks.wiring_rules import Listed


def blueprint_from(content: Mapping[str, Any], tables: Mapping[str, Table]) -> Blueprint:
    """Return the Blueprint of a file's checked keys, in which a role stands for each table."""

    def entry(keys: Mapping[str, Any], *path: str) -> Entry:
        return Entry(keys, content["parameters"], ".".join(path))

    def table(keys: Mapping[str, Any], key: str) -> Any:
        return tables[keys[key]].content if key in keys else None

    populations, cells, receptors, inputs, firing = {}, {}, {}, [], []
    projections: list[Projection] = []
    problems = Problems()
    for keys in content["populations"]:
        name = keys["name"]
        with problems.noted("populations", name):
            own = entry(keys, "populations", name)
            spikes = tables[keys["spikes"]].arrays if "spikes" in keys else {}
            populations[name], cells[name] = population_of(own, table(keys, "cells") or {}, spikes)
            if populations[name].kind == "poisson":
                firing.append(firing_of(own, cells[name], table(keys, "waveform")))
    if (size := sum(one.size for one in populations.values())) > MAX_CELLS:
        raise InputError(
            f"populations: {size:,} cells are past the limit of {MAX_CELLS:,}. Lower the sizes."
        )
    problems.refuse()
    if all(one.is_source for one in populations.values()):
        raise InputError("populations: all are spike sources. Add cells that they drive.")
    for keys in content["receptors"]:
        with problems.noted("receptors", keys["name"]):
            targets = [cells[name] for name in _targets_through(keys["name"], content, populations)]
            own = entry(keys, "receptors", keys["name"]).using({"target": targets})
            receptors[keys["name"]] = receptor_of(own)
    problems.refuse()
    for place, keys in enumerate(content["projections"]):
        with problems.noted("projections", entry_name(place)):
            own = entry(keys, "projections", entry_name(place))
            projections += projections_of(own, populations, receptors, table(keys, "table"), cells)
    for place, keys in enumerate(content["inputs"]):
        with problems.noted("inputs", entry_name(place)):
            own = entry(keys, "inputs", entry_name(place))
            inputs.append(input_of(own, populations, receptors, table(keys, "waveform"), cells))
    problems.refuse()
    wired = {
        name for x in projections if isinstance(x.rule, Listed) for name in (x.source, x.target)
    }
    for keys in (x for x in content["populations"] if "cells" in x):
        rows, size = tables[keys["cells"]], populations[keys["name"]].size
        are_the_cells = keys["name"] in wired or rows.rows + rows.gaps == size
        if are_the_cells and (problem := rows.lost_cells(size)):
            raise SettingError(("populations", keys["name"], "cells"), problem)
    return Blueprint(
        tuple(sorted(populations.values(), key=lambda one: one.is_source)),
        tuple(receptors.values()),
        tuple(projections),
        (*inputs, *firing),
        is_physical=True,
    )


def _targets_through(
    receptor: str, content: Mapping[str, Any], populations: Mapping[str, Population]
) -> list[str]:
    """Return the populations that have a receptor; all those of cells, if nothing uses it."""
    entries = (*content["projections"], *content["inputs"])
    named = {name for keys in entries if keys.get("receptor") == receptor for name in keys["to"]}
    of_cells = [name for name, one in populations.items() if not one.is_source]
    return [name for name in of_cells if name in named] or of_cells
