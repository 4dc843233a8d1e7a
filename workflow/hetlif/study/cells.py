"""The cells that a point's parameters stand for."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from hetlif.presets.cells import draw_cells
from hetlif.presets.parameters import Heterogeneity
from hetlif.study.networks import DEFINITION, Tables, network_of


def cells_of(parameters: Mapping[str, Any], tables: Tables) -> xr.Dataset:
    """Draw a point's cells."""
    network, seed = network_of(parameters, tables), parameters["seed"]
    if DEFINITION in parameters:
        return draw_cells(network, seed=seed)
    return draw_cells(
        network,
        **dict(Heterogeneity.pick(parameters)),
        seed=seed,
        measured=tables.get("cells"),
        measured_i=tables.get("cells_i"),
    )
