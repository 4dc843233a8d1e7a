"""What users pass to a theory's public function, checked against each other."""

import math
from collections.abc import Iterator
from dataclasses import fields, is_dataclass, replace
from typing import Any

import xarray as xr

from hetlif.errors import InputError, UnsupportedError, suggestion
from hetlif.metadata import provenance
from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.named import NamedNetwork
from hetlif.networks.quantities import KEYED
from hetlif.presets.regime_cells import network_and_cells
from hetlif.storage.blueprints import blueprint_texts
from hetlif.theory.case import Case, case_for
from hetlif.theory.declared import THEORIES, check_structure

# A network that was stored may differ from today's by rounding.
_ROUNDING = 1e-9


def given_case(
    name: str, network: Any, cells: Any, source: Any, table: Any = None, argument: str = "density"
) -> tuple[NamedNetwork, Case]:
    """Return the network and its case for a theory. Messages call the source `argument`."""
    if isinstance(source, xr.Dataset):
        check_source(THEORIES[name].label, THEORIES[name].needs, source)
    network, cells = network_and_cells(network, cells)
    seed = None
    if isinstance(source, xr.Dataset):
        check_same_network(network, source, argument)
        seed = source.attrs.get("seed")
    return network, case_for(name, network.blueprint, cells, seed, source, table)


def named_network(network: Any) -> NamedNetwork:
    """Return a network that is given without cells."""
    if isinstance(network, NamedNetwork):
        return network
    return network_and_cells(network, xr.Dataset({"q": 1.0}))[0]


def chosen_population(blueprint: Blueprint, name: object) -> Population:
    """Return the population of this name, in whatever case. None means the first."""
    if name is None:
        return blueprint.populations[0]
    typed = str(name).strip()
    exact = [one for one in blueprint.populations if one.name == typed]
    alike = [one for one in blueprint.populations if one.name.lower() == typed.lower()]
    if not alike:
        labels = [one.label for one in blueprint.populations]
        raise InputError(f"population: there is no {name!r}. {suggestion(name, labels)}")
    return (exact or alike)[0]


def recorded_blueprints(source: xr.Dataset) -> list[Blueprint]:
    """Return each distinct network that a run, a density or a sweep says it was made with."""
    # Up to 0.3, the results of the paper's network held only its parameters.
    has_parameters = "format_version" in source.attrs and "network" not in source.attrs
    if "blueprint" not in source.variables and not has_parameters:
        return []
    texts = dict.fromkeys(blueprint_texts(source).values.flat)
    return [Blueprint.from_json(text) for text in texts]


def check_source(who: str, needs: Any, source: xr.Dataset) -> None:
    """Refuse the results of a network that lacks the structure. It may have had a table."""
    blueprints = recorded_blueprints(source)
    for blueprint in blueprints:
        check_structure(who, needs, blueprint, {})
    if "blueprint" not in source.variables and source.attrs.get("synapses") == "table":
        raise UnsupportedError(f"the {who} cannot handle a table of synapses. Simulate it.")


def check_same_network(network: NamedNetwork, source: xr.Dataset, argument: str) -> None:
    """Refuse the results of another network. Its cells may have been spread in another way."""
    ours = dict(_description(network.blueprint))
    for blueprint in recorded_blueprints(source):
        theirs = dict(_description(blueprint))
        differing = [key for key in ours | theirs if not _is_close(ours.get(key), theirs.get(key))]
        if not differing:
            continue
        # A parameter says more to the user than the part of the network that it sets.
        wanted = provenance(network.parameters)
        changed = [
            key for key in network.parameters if source.attrs.get(key, wanted[key]) != wanted[key]
        ]
        if changed:
            key, found, here = changed[0], source.attrs[changed[0]], wanted[changed[0]]
        else:
            key, found, here = differing[0], theirs.get(differing[0]), ours.get(differing[0])
        raise InputError(
            f"{argument} was simulated with {key} = {found}, but this network has {here}. "
            "Give the network that made the run."
        )


def _description(blueprint: Blueprint) -> Iterator[tuple[str, Any]]:
    """Yield each number of a network with its place. A cell's quantity has its typical value."""
    for one in blueprint.populations:
        yield f"{one.name}.size", one.size
        yield f"{one.name}.leak", one.leak
        for key, quantity in KEYED.items():
            if key != "tau_noise_ms" or not one.noise_is_white:
                yield f"{one.name}.{key}", one.value(quantity.stem)
    for receptor in blueprint.receptors:
        yield from _fields(receptor.name, receptor)
    for number, projection in enumerate(blueprint.projections, 1):
        yield from _fields(f"projection {number}", projection)
    for number, given in enumerate(blueprint.inputs, 1):
        yield from _fields(f"input {number}", replace(given, waveform=None))


def _fields(place: str, part: Any) -> Iterator[tuple[str, Any]]:
    if not is_dataclass(part):
        yield place, part
        return
    for field in fields(part):
        if field.compare:
            yield from _fields(f"{place}.{field.name}", getattr(part, field.name))


def _is_close(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=_ROUNDING)
    return bool(one == other)
