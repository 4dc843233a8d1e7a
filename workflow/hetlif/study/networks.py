"""A point's network, built again from the recipe and the tables that a job is given."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from hetlif.networks.cell_datasets import drawn_cells
from hetlif.networks.cost import extent_of, simulation_seconds
from hetlif.networks.format.file_network import DEFINITION, from_recipe
from hetlif.networks.named import NamedNetwork
from hetlif.networks.stimuli import Waveform
from hetlif.networks.synapse_table import SynapseTable
from hetlif.networks.tables import Table
from hetlif.presets.parameters import Heterogeneity, Network
from hetlif.presets.translator import regime_network

# The columns of a point's tables, by role. A role begins with one of these words.
Tables = Mapping[str, Mapping[str, np.ndarray]]
_CONTENTS: dict[str, Any] = {
    "cells": dict,
    "spikes": dict,
    "synapses": SynapseTable,
    "waveform": Waveform,
}


def network_of(recipe: Mapping[str, Any], columns: Tables) -> NamedNetwork:
    """Return the network whose `recipe` is among these values."""
    tables = {
        role: Table(_CONTENTS[role.partition("_")[0]](**own), role) for role, own in columns.items()
    }
    if DEFINITION in recipe:
        return from_recipe(recipe, tables)
    return regime_network(Network.pick(recipe), Heterogeneity.pick(recipe), tables)


def cells_of(values: Mapping[str, Any], tables: Tables) -> xr.Dataset:
    """Draw a point's cells."""
    return drawn_cells(network_of(values, tables).blueprint, values["seed"])


def seconds_of(values: Mapping[str, Any], tables: Tables, realizations: int) -> float:
    """Return roughly how long a core takes to simulate a point."""
    return simulation_seconds(extent_of(network_of(values, tables).blueprint), values, realizations)
