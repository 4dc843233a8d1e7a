"""A point's parameters, cells and run, read from where the plan says they are."""

from functools import lru_cache
from typing import Any

import xarray as xr

from hetlif.metadata import provenance
from hetlif.model.parameters import Heterogeneity, Network
from hetlif.storage import load

load_shared = lru_cache(maxsize=4)(load)


def network_and_cells(point: dict[str, Any]) -> tuple[Network, xr.Dataset]:
    """Return a point's network, and its cells as `draw_cells` gave them."""
    network = Network.pick(point["parameters"])
    draws = load_shared(point["cells"]["path"])
    cells = draws.isel(draw=point["cells"]["draw"], cell=slice(network.n_e))
    levels = {name: cells[name].item() for name in Heterogeneity.model_fields}
    cells.attrs = provenance(levels | {"correlation": point["parameters"]["correlation"]})
    return network, cells[["q", "theta", "correlation_reached"]]
