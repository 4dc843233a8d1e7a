"""A checked network file at some values of its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hetlif.checked import Problems, SettingError, exact_number, naming_file, within
from hetlif.errors import InputError, suggestion
from hetlif.networks.blueprint import Blueprint, Projection
from hetlif.networks.format.entries import Entry
from hetlif.networks.format.inputs import input_of
from hetlif.networks.format.populations import population_of
from hetlif.networks.format.projections import projections_of, receptor_of
from hetlif.networks.named import NamedNetwork
from hetlif.networks.parameters import MAX_CELLS
from hetlif.networks.stimuli import Waveform
from hetlif.networks.synapse_table import SynapseTable
from hetlif.networks.tables import Table
from hetlif.networks.wiring import Listed
from hetlif.readers.network_schema import CELL_KEYS, Reference, entry_name


@dataclass(frozen=True, eq=False)
class FileNetwork(NamedNetwork):
    """A network from a file. `origin` names the file in messages.

    `content` is JSON data that, with the `tables`, decides every number, whatever the order of its
    keys. It names a table by its role: cells_<population>, synapses_<entry> or waveform_<entry>.
    Each row of `reference` has a value for every parameter.
    """

    content: Mapping[str, Any] = field(repr=False)
    tables: Mapping[str, Table] = field(repr=False)
    reference: Reference | None = field(repr=False)
    origin: str = field(repr=False)

    def with_parameters(self, /, **values: Any) -> "FileNetwork":
        """Return the network, checked anew, with other values of some parameters."""
        parameters = dict(self.parameters)
        with naming_file(self.origin):
            parameters |= checked_parameters(values, parameters)
        content = {**self.content, "parameters": parameters}
        return assembled(self.name, content, self.tables, self.reference, self.origin)


def rebuilt(
    name: str, content: Mapping[str, Any], arrays: Mapping[str, Mapping[str, np.ndarray]]
) -> FileNetwork:
    """Return a network from its `content`, and the `arrays` of each of its tables."""
    kinds: dict[str, Any] = {"cells": dict, "synapses": SynapseTable, "waveform": Waveform}
    tables = {role: Table(kinds[role.split("_")[0]](**x), role) for role, x in arrays.items()}
    return assembled(name, content, tables, None, name)


def assembled(
    name: str,
    content: Mapping[str, Any],
    tables: Mapping[str, Table],
    reference: Reference | None,
    origin: str,
) -> FileNetwork:
    """Return the network that a checked content spells."""
    with naming_file(origin):
        blueprint = _blueprint(content, tables)
    held, measured = {}, {}
    for keys in content["populations"]:
        columns = tables[keys["cells"]].arrays if "cells" in keys else {}
        measured[keys["name"]] = {CELL_KEYS[key].stem: x for key, x in columns.items()}
        held[keys["name"]] = tuple(
            one.stem
            for key, one in CELL_KEYS.items()
            if key in columns or isinstance(keys.get(key), Mapping)
        )
    used = {one.get("receptor") for one in (*content["projections"], *content["inputs"])}
    warnings = [text for table in tables.values() for text in table.warnings] + [
        f"{name}: nothing uses the receptor {one.name}. Remove it."
        for one in blueprint.receptors
        if one.name not in used
    ]
    return FileNetwork(
        *(name, content["parameters"], content["simulation"], blueprint, held, measured),
        *(tuple(dict.fromkeys(warnings)), content, tables, reference, origin),
    )


def checked_parameters(values: Mapping[str, Any], known: Mapping[str, float]) -> dict[str, float]:
    """Return values for some of a network's parameters, as floats."""
    found = {}
    for name, value in values.items():
        if name not in known:
            raise InputError(f"there is no parameter {name!r}. {suggestion(name, known)}")
        with within(name):
            found[name] = float(exact_number(value))
    return found


def _blueprint(content: Mapping[str, Any], tables: Mapping[str, Table]) -> Blueprint:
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
            inputs.append(input_of(entry(keys), populations, receptors, table(keys, "waveform")))
    problems.refuse()
    wired = {
        name for x in projections if isinstance(x.rule, Listed) for name in (x.source, x.target)
    }
    for keys in (x for x in content["populations"] if "cells" in x and x["name"] in wired):
        if problem := tables[keys["cells"]].lost_cells(populations[keys["name"]].size):
            raise SettingError(("populations", keys["name"], "cells"), problem)
    return Blueprint(
        tuple(populations.values()),
        tuple(receptors.values()),
        tuple(projections),
        tuple(inputs),
        is_physical=True,
    )
