"""What a point's parameters stand for: the paper's network, or one from a file."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cost import extent_of, simulation_seconds
from hetlif.networks.format.translation import FileNetwork, rebuilt
from hetlif.networks.stimuli import Waveform
from hetlif.networks.synapse_table import SynapseTable
from hetlif.presets import translator
from hetlif.presets.parameters import Network

AnyNetwork = Network | FileNetwork
# The columns of a point's tables, by role, such as cells, synapses or waveform.
Tables = Mapping[str, Mapping[str, np.ndarray]]
# Among a point's parameters, this holds all that a file says of the network but for their values.
DEFINITION = "definition"


def blueprint_of(network: AnyNetwork, synapses: Any = None) -> Blueprint:
    """Return either kind of network as a Blueprint. Only the paper's takes a table beside it."""
    if isinstance(network, FileNetwork):
        return network.blueprint
    return translator.blueprint_of(network, synapses)


def parameters_of(network: AnyNetwork) -> dict[str, Any]:
    """Return all that decides a network, but for its tables."""
    if isinstance(network, FileNetwork):
        content = {**network.content, "parameters": sorted(network.parameters), "simulation": {}}
        return {**network.parameters, DEFINITION: json.dumps(content, sort_keys=True)}
    return dict(vars(network))


def network_of(parameters: Mapping[str, Any], tables: Tables) -> AnyNetwork:
    """Return the network that `parameters_of` described."""
    if DEFINITION not in parameters:
        return Network.pick(parameters)
    content = json.loads(parameters[DEFINITION])
    values = {name: parameters[name] for name in content["parameters"]}
    return rebuilt("the network", content | {"parameters": values}, tables)


def beside_network(tables: Tables) -> dict[str, Any]:
    """Return the tables that `simulate` takes as keywords. A file's network holds its own."""
    kinds = {"synapses": SynapseTable, "waveform": Waveform}
    return {role: kind(**tables[role]) for role, kind in kinds.items() if role in tables}


def seconds_of(parameters: Mapping[str, Any], tables: Tables, realizations: int) -> float:
    """Return roughly how long a core takes to simulate a point."""
    extent = extent_of(blueprint_of(network_of(parameters, tables)))
    return simulation_seconds(extent, parameters, realizations)
