"""The self-consistent theory's public face."""

import numpy as np
import xarray as xr

from hetlif.checked import Checked
from hetlif.errors import UnsupportedError, warn
from hetlif.metadata import label, provenance
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cell_datasets import checked_cells
from hetlif.networks.cells import CellValues, values_of_each_cell
from hetlif.networks.cost import check_memory, extent_of
from hetlif.networks.named import NamedNetwork
from hetlif.networks.parameters import Seed
from hetlif.notes import Note, note, with_notes
from hetlif.theory.declared import THEORIES
from hetlif.theory.self_consistent.arrivals import drawn_wiring
from hetlif.theory.self_consistent.fixed_points import RateEquations, UnsettledError
from hetlif.theory.self_consistent.membranes import membranes_of
from hetlif.theory.self_consistent.scope import unhandled
from hetlif.theory.self_consistent.validity import Validity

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
        `rate_<population>` in Hz. Where it finds no fixed point, or more than one, or where its
        assumptions fail for a population, the rates are NaN. A warning in `attrs["warnings"]`
        says why.
    """
    if not isinstance(network, NamedNetwork):
        raise UnsupportedError(f"the {_LABEL} is for network files. Use the theory quasi_static.")
    blueprint, cells, seed = (
        network.blueprint,
        checked_cells(network.blueprint, cells),
        _Options(seed=seed).seed,
    )
    values = values_of_each_cell(blueprint, cells.variables)
    if features := unhandled(blueprint, cells.variables):
        raise UnsupportedError(f"the {_LABEL} cannot handle {', '.join(features)}. Simulate it.")
    # The theory takes no steps, and so keeps no queue of spikes.
    check_memory(extent_of(blueprint), dt_ms=np.inf, is_here=True)
    rates_hz, causes = _valid_rates_hz(blueprint, values, seed)
    causes = [one.about(theory=_LABEL) for one in causes]
    prediction = xr.Dataset(
        attrs=provenance({"network": network.name}, network.parameters, {"seed": seed})
    )
    for one, own in zip(blueprint.populations, blueprint.slices().values(), strict=True):
        attrs = label(f"predicted {one.label} firing rate", "Hz")
        prediction[f"rate_{one.name}"] = (one.dimension, rates_hz[own], attrs)
        prediction.coords[one.dimension] = cells[one.dimension].variable
    warn(*causes)
    return with_notes(prediction, causes)


def _valid_rates_hz(
    blueprint: Blueprint, values: CellValues, seed: int
) -> tuple[np.ndarray, list[Note]]:
    """Return each cell's rate, with NaN where the theory fails, and the causes of those."""
    network = blueprint, membranes_of(blueprint, values, seed), drawn_wiring(blueprint, seed)
    unknown_hz = np.full(blueprint.size, np.nan)
    try:
        rates_hz, *others = RateEquations(*network).fixed_points()
    except UnsettledError:
        return unknown_hz, [note("no_fixed_point")]
    if others:
        means_hz = {"one_hz": rates_hz.mean(), "other_hz": others[0].mean()}
        return unknown_hz, [note("many_fixed_points", **means_hz)]
    try:
        failures = Validity(*network, rates_hz).failures()
    except UnsettledError:
        return unknown_hz, [note("fragile_fixed_point")]
    causes = []
    for index, cause in failures.items():
        population = blueprint.populations[index]
        rates_hz[blueprint.slices()[population.name]] = np.nan
        causes.append(cause.about(population=population.label))
    return rates_hz, causes
