"""The content of a network file, translated into a Blueprint."""

from collections.abc import Mapping
from typing import Any

from hetlif.checked import Problems, SettingError
from hetlif.errors import InputError
from hetlif.networks.blueprint import Blueprint, Projection
from hetlif.networks.format.entry import Entry
from hetlif.networks.format.inputs import input_of
from hetlif.networks.format.keys import entry_name
from hetlif.networks.format.populations import population_of
from hetlif.networks.format.projections import projections_of, receptor_of
from hetlif.networks.parameters import MAX_CELLS
from hetlif.networks.tables import Table
from hetlif.networks.wiring_rules import Listed


def blueprint_from(content: Mapping[str, Any], tables: Mapping[str, Table]) -> Blueprint:
    """Return the Blueprint of a file's checked keys, in which a role stands for each table."""

    def entry(keys: Mapping[str, Any]) -> Entry:
        return Entry(keys, content["parameters"])

    def table(keys: Mapping[str, Any], key: str) -> Any:
        return tables[keys[key]].content if key in keys else None

    populations, receptors, inputs = {}, {}, []
    projections: list[Projection] = []
    problems = Problems()
    for keys in content["populations"]:
        with problems.noted("populations", keys["name"]):
            populations[keys["name"]] = population_of(entry(keys), table(keys, "cells") or {})
    if (size := sum(one.size for one in populations.values())) > MAX_CELLS:
        raise InputError(
            f"populations: {size:,} cells are past the limit of {MAX_CELLS:,}. Lower the sizes."
        )
    for keys in content["receptors"]:
        with problems.noted("receptors", keys["name"]):
            receptors[keys["name"]] = receptor_of(entry(keys))
    problems.refuse()
    for place, keys in enumerate(content["projections"]):
        with problems.noted("projections", entry_name(place)):
            projections += projections_of(entry(keys), populations, receptors, table(keys, "table"))
    for place, keys in enumerate(content["inputs"]):
        with problems.noted("inputs", entry_name(place)):
            waveform, name = table(keys, "waveform"), f"inputs.{entry_name(place)}"
            inputs.append(input_of(entry(keys), populations, receptors, waveform, name))
    problems.refuse()
    wired = {
        name for x in projections if isinstance(x.rule, Listed) for name in (x.source, x.target)
    }
    for keys in (x for x in content["populations"] if "cells" in x):
        cells, size = tables[keys["cells"]], populations[keys["name"]].size
        are_the_cells = keys["name"] in wired or cells.rows + cells.gaps == size
        if are_the_cells and (problem := cells.lost_cells(size)):
            raise SettingError(("populations", keys["name"], "cells"), problem)
    return Blueprint(
        tuple(populations.values()),
        tuple(receptors.values()),
        tuple(projections),
        tuple(inputs),
        is_physical=True,
    )
