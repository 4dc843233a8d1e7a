"""What both reduced theories do, given the rate of one cell at fixed conductances."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from hetlif.analysis.density import occupied_bins
from hetlif.errors import UnsupportedError
from hetlif.metadata import label, provenance
from hetlif.model.cells import cell_values
from hetlif.model.parameters import Network
from hetlif.theories import Theory
from hetlif.theory.assumptions import check_noisy_enough, doubts
from hetlif.theory.averaging import averaged_rates
from hetlif.theory.cell import Inputs, RateFunction, population_cells
from hetlif.theory.scope import check_handled, check_same_network, with_warnings

RATES = {"E": ("rate_e", "cell"), "I": ("rate_i", "cell_i")}


def reduced_prediction(
    theory: Theory,
    rate_function: Callable[[str], RateFunction],
    network: Network,
    cells: xr.Dataset,
    density: xr.Dataset,
    population: str | None,
) -> xr.Dataset:
    """Return the rates of the "E" or the "I" cells, or with None of both.

    Of both, I cells that cannot be predicted are left out, and `attrs["unsupported"]` says why.
    """
    values = checked_cell_values(theory, network, cells, density)
    prediction, texts = xr.Dataset(attrs=provenance(dict(network))), []
    for kind in [population] if population else RATES:
        own = population_cells(network, values, kind)
        try:
            inputs = Inputs(*occupied_bins(density, kind))
            if kind == "I":
                check_noisy_enough(theory.label, network, own, inputs)
        except UnsupportedError as error:
            if population:
                raise
            prediction.attrs["unsupported"] = str(error)
            continue
        (name, dim), rate_hz = RATES[kind], rate_function(kind)
        rates = averaged_rates(rate_hz, network, own, inputs)
        prediction[name] = (dim, rates, label(f"predicted {kind} firing rate", "Hz"))
        if dim in cells.coords:
            prediction.coords[dim] = cells[dim].variable
        texts += [
            f"the {theory.label} is doubtful for {kind} cells: {reason}"
            for reason in doubts(rate_hz, network, own, inputs, rates, kind)
        ]
    return with_warnings(prediction, texts)


def checked_cell_values(
    theory: Theory, network: Network, cells: xr.Dataset, density: xr.Dataset
) -> dict[str, np.ndarray]:
    """Return `cell_values`, after checking that cells and density suit the network and theory."""
    values = cell_values(network, cells)
    occupied_bins(density)
    check_same_network(network, density, "density")
    check_handled(theory.label, theory.handles, dict(network), cells, density)
    return values
