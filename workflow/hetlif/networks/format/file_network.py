"""A checked network file at some values of its parameters."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from hetlif.checked import as_list, exact_number, naming_file, within
from hetlif.errors import InputError, suggestion
from hetlif.networks.arithmetic import folded
from hetlif.networks.format.correlations import check_ties
from hetlif.networks.format.translation import blueprint_from
from hetlif.networks.format.unused import refuse_unused
from hetlif.networks.named import NamedNetwork
from hetlif.networks.tables import Table

# In a recipe, this holds all that a file says of the network but for its parameters' values.
DEFINITION = "definition"
# In each section of a file, the keys that hold names or words. All others hold numbers.
_WORDS = {
    "populations": {
        "name",
        "kind",
        "cells",
        "spikes",
        "waveform",
        "shared_from",
        "between",
        "pairing",
    },
    "receptors": {"name"},
    "projections": {"from", "to", "receptor", "table", "groups"},
    "inputs": {"to", "receptor", "waveform"},
}


@dataclass(frozen=True, eq=False)
class FileNetwork(NamedNetwork):
    """A network from a file.

    `content` is JSON data that, with the `tables`, decides every number, whatever the order of its
    keys. It names a table by its role: cells_<population>, synapses_<entry>, and likewise for
    spikes and waveforms. `reference` is the file's, or None. Each of its rows has a value for every
    parameter.
    """

    content: Mapping[str, Any] = field(repr=False)
    reference: Any = field(repr=False)

    def with_parameters(self, /, **values: Any) -> "FileNetwork":
        """Return the network, checked anew, with other values of some parameters."""
        parameters = dict(self.parameters)
        with naming_file(self.origin):
            parameters |= checked_parameters(values, parameters)
            for name in values:
                refuse_unused(self.content, name)
        content = {**self.content, "parameters": parameters}
        return self._with(content, self.tables)

    def with_tables(self, tables: Mapping[str, Table]) -> "FileNetwork":
        return self._with(self.content, {**self.tables, **tables})

    def _with(self, content: Mapping[str, Any], tables: Mapping[str, Table]) -> "FileNetwork":
        found = assembled(self.name, content, tables, self.reference, self.origin)
        return replace(found, labels=self.labels, fit=self.fit)

    def recipe(self) -> dict[str, Any]:
        content = {**self.content, "parameters": sorted(self.parameters), "simulation": {}}
        return {**self.parameters, DEFINITION: json.dumps(content, sort_keys=True)}

    def attrs(self) -> dict[str, Any]:
        return {"network": self.name, **self.parameters}


def from_recipe(recipe: Mapping[str, Any], tables: Mapping[str, Table]) -> FileNetwork:
    """Return the network whose `recipe` this is."""
    content = json.loads(recipe[DEFINITION])
    content["parameters"] = {name: recipe[name] for name in content["parameters"]}
    return assembled("the network", content, tables, None, "the network")


def folded_recipe(recipe: Mapping[str, Any], but: str | list[str]) -> dict[str, Any]:
    """Return a recipe with each parameter's value written into its definition, but for some.

    It builds the same network at any value of those, and no longer tells which of the other
    numbers had names.
    """
    if DEFINITION not in recipe:
        return dict(recipe)
    content = json.loads(recipe[DEFINITION])
    kept = [name for name in content["parameters"] if name in as_list(but)]
    values = {name: recipe[name] for name in content["parameters"] if name not in kept}

    def fold(given: Any, words: set[str]) -> Any:
        if isinstance(given, dict):
            return {key: x if key in words else fold(x, words) for key, x in given.items()}
        if isinstance(given, list):
            return [fold(item, words) for item in given]
        return folded(given, values)

    content |= {section: fold(content[section], words) for section, words in _WORDS.items()}
    content |= {"parameters": kept, "unused": []}
    others = {name: value for name, value in recipe.items() if name not in values}
    return others | {DEFINITION: json.dumps(content, sort_keys=True)}


def assembled(
    name: str, content: Mapping[str, Any], tables: Mapping[str, Table], reference: Any, origin: str
) -> FileNetwork:
    """Return the network that a checked content spells."""
    with naming_file(origin):
        blueprint = blueprint_from(content, tables)
        for population in blueprint.populations:
            with within("populations", population.name):
                check_ties(population)
    used = {one.get("receptor") for one in (*content["projections"], *content["inputs"])}
    warnings = []
    for receptor in blueprint.receptors:
        if receptor.name not in used:
            warnings.append(f"{name}: nothing uses the receptor {receptor.name}. Remove it.")
    return FileNetwork(
        name=name,
        parameters=content["parameters"],
        simulation=content["simulation"],
        blueprint=blueprint,
        tables=tables,
        cell_roles={x["name"]: x["cells"] for x in content["populations"] if "cells" in x},
        warnings=tuple(warnings),
        origin=origin,
        content=content,
        reference=reference,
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
