"""The self-consistent theory's public face."""

import numpy as np
import xarray as xr

from hetlif.errors import UnsupportedError, warn
from hetlif.metadata import label, provenance
from hetlif.model.cells import values_of_each_cell
from hetlif.model.checked import Checked
from hetlif.model.named import NamedNetwork
from hetlif.model.parameters import Seed
from hetlif.notes import note, with_notes
from hetlif.presets.named_cells import cells_for
from hetlif.theory.declared import THEORIES
from hetlif.theory.self_consistent.fixed_points import RateEquations, UnsettledError
from hetlif.theory.self_consistent.scope import unhandled

_LABEL = THEORIES["self_consistent"].label


class _Options(Checked):
    seed: Seed


def self_consistent_rates(network: NamedNetwork, cells: xr.Dataset, seed: int = 1) -> xr.Dataset:
    """Predict each cell's rate in a network of leaky cells, without simulating it.

    Every cell fires at the rate that the diffusion approximation gives for its own quantities and
    its own sources' rates. That takes the cells to fire independently. Other kinds of cell,
    adaptation, a floor, shared noise and inputs that change in time raise `UnsupportedError`.

    Parameters
    ----------
    network : FileNetwork
        From `network`.
    cells : xarray.Dataset
        From `draw_cells`, or your own.
    seed : int
        Fixes the wiring, which is the one that `simulate` draws from this seed.

    Returns
    -------
    xarray.Dataset
        `rate_<population>` in Hz. Where it finds no fixed point, or more than one, the rates are
        NaN, and a warning in `attrs["warnings"]` says why.
    """
    if not isinstance(network, NamedNetwork):
        raise UnsupportedError(f"the {_LABEL} is for network files. Use the theory quasi_static.")
    blueprint, cells, seed = network.blueprint, cells_for(network, cells), _Options(seed=seed).seed
    values = values_of_each_cell(blueprint, cells.variables)
    if features := unhandled(blueprint, cells.variables):
        raise UnsupportedError(f"the {_LABEL} cannot handle {', '.join(features)}. Simulate it.")
    equations = RateEquations(blueprint, values, seed)
    try:
        rates_hz, *others = equations.fixed_points()
        causes = [
            note("many_fixed_points", theory=_LABEL, one_hz=rates_hz.mean(), other_hz=other.mean())
            for other in others
        ]
    except UnsettledError:
        causes = [note("no_fixed_point", theory=_LABEL)]
    if causes:
        rates_hz = np.full(blueprint.size, np.nan)
    prediction = xr.Dataset(
        attrs=provenance({"network": network.name}, network.parameters, {"seed": seed})
    )
    for one, own in zip(blueprint.populations, blueprint.slices().values(), strict=True):
        attrs = label(f"predicted {one.label} firing rate", "Hz")
        prediction[f"rate_{one.name}"] = (one.dimension, rates_hz[own], attrs)
        prediction.coords[one.dimension] = cells[one.dimension].variable
    warn(*causes)
    return with_notes(prediction, causes)
