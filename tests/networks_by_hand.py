"""Shortcuts to what lies behind a user's network: bare Blueprints, and the paper's cell values."""

import numpy as np

import hetlif
from hetlif.networks.cells import values_of_each_cell
from hetlif.networks.named import NamedNetwork
from hetlif.networks.tables import Table
from hetlif.presets.regime_cells import network_and_cells


class Bare(NamedNetwork):
    def with_tables(self, tables):
        return self

    def recipe(self):
        return {}

    def attrs(self):
        return {"network": "by hand"}


def simulate_blueprint(blueprint, *arguments, **options):
    return hetlif.simulate(Bare("", {}, {}, blueprint, {}, {}, (), ""), *arguments, **options)


def as_tables(**contents):
    """Return a SynapseTable, a Waveform or columns of cells as tables by role, leaving None out."""
    return {role: Table(content, role) for role, content in contents.items() if content is not None}


def cell_values(network, cells):
    """Return every quantity of every cell of the paper's network, by its name in a dataset."""
    uncoupled = network.replace(connection_probability=0)
    named, held = network_and_cells(uncoupled, cells)
    values = values_of_each_cell(named.blueprint, held.variables)
    return {
        variable.name: np.array(values[one.name][stem])
        for one in named.blueprint.populations
        for stem, variable in one.variables.items()
    }
