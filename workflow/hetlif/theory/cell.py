"""What the reduced theories see: one cell, at the fixed conductances of each bin of a density.

tau_m dv/dt = -leak v + drive + noise eta
leak = 1 + g_det + q (g_E + g_I)
drive = g_det E_det + bias + offset + q (g_E E_E + g_I E_I)
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hetlif.errors import InputError, UnsupportedError
from hetlif.networks.cell_datasets import checked_cells
from hetlif.networks.cells import values_of_each_cell
from hetlif.presets.cells import not_a_network, regimes_quantities
from hetlif.presets.parameters import Network
from hetlif.presets.translator import blueprint_of

# What the names of each population's variables start with.
PREFIXES = {"E": "", "I": "i_cells_"}
GRID = ("g_e", "g_i")
# Probabilities that were saved in float32 still sum to 1 this closely.
_SUM_TOLERANCE = 1e-5


class Cell(NamedTuple):
    """The numbers of one cell, or arrays of those of many."""

    q: Any
    theta: Any
    tau_m_ms: Any
    tau_ref_ms: Any
    noise: Any
    own_leak: Any = 1.0  # with no synaptic input
    own_drive: Any = 0.0
    share_e: Any = 1.0  # its number of E inputs, over its population's mean
    share_i: Any = 1.0


class Inputs(NamedTuple):
    """The occupied bins of a conductance density, without q."""

    probability: np.ndarray
    g_e: np.ndarray
    g_i: np.ndarray


# A cell's rate in Hz at each leak and drive.
RateFunction = Callable[[Cell, np.ndarray, np.ndarray], np.ndarray]


def cell_values(network: Network, cells: xr.Dataset) -> dict[str, np.ndarray]:
    """Return every quantity of every cell by its name, with the network's where none is held."""
    if not isinstance(network, Network):
        raise not_a_network(network)
    blueprint = blueprint_of(network.model_copy(update={"stimulus_kind": "none"}))
    held = checked_cells(blueprint, regimes_quantities(network, cells))
    values = values_of_each_cell(blueprint, held.variables)
    return {
        variable.name: np.array(values[one.name][stem])
        for one in blueprint.populations
        for stem, variable in one.variables.items()
    }


def population_cells(network: Network, values: Mapping[str, np.ndarray], population: str) -> Cell:
    """Return the "E" or the "I" cells, from what `cell_values` gave."""
    if population == "E":
        own = [values[name] for name in ("q", "theta", "tau_m_e_ms", "tau_ref_e_ms", "noise_e")]
        leak, drive = 1.0, network.bias_e + values["offset_e"]
    else:
        own = [values[name] for name in ("q_i", "theta_i", "tau_m_i_ms", "tau_ref_i_ms", "noise_i")]
        leak = 1 + network.g_det
        drive = network.g_det * network.reversal_det + network.bias_i + values["offset_i"]
    return Cell(*np.broadcast_arrays(*own, leak, drive, 1.0, 1.0))


def wired(network: Network, cells: Cell, population: str, seed: int | None) -> Cell:
    """Return the cells with their shares of the inputs, in the wiring that this seed draws."""
    if network.wiring != "bernoulli":
        return cells
    if seed is None:
        raise InputError("density records no seed of its wiring. Make it with conductance_density.")
    blueprint = blueprint_of(network)
    own = [k for k, one in enumerate(blueprint.projections) if one.target == population.lower()]
    counts = np.array([blueprint.draw_in_degrees(k, int(seed))[0] for k in own], dtype=float).T
    shares = np.divide(counts, counts.mean(axis=0), out=counts, where=counts.any(axis=0))
    return cells._replace(share_e=shares[:, 0], share_i=shares[:, 1])


def mean_cell(cells: Cell) -> Cell:
    """Return the cell that has each quantity's mean; one that all share is kept exactly."""
    return Cell(*(float(one.mean() if np.ptp(one) else one[0]) for one in cells))


def leak_and_drive(network: Network, cell: Cell, inputs: Inputs) -> tuple[np.ndarray, np.ndarray]:
    """Return the cell's leak and drive in each bin."""
    g_e, g_i = cell.share_e * inputs.g_e, cell.share_i * inputs.g_i
    x1 = g_e * network.reversal_e + g_i * network.reversal_i
    return cell.own_leak + cell.q * (g_e + g_i), cell.own_drive + cell.q * x1


def occupied_bins(density: xr.Dataset, population: str = "E") -> Inputs:
    """Return the probability, g_E and g_I of each bin that has mass, after checking the density."""
    remedy = "Make one with conductance_density, from one run."
    names = [PREFIXES[population] + name for name in ("probability", "centre_e", "centre_i")]
    if not isinstance(density, xr.Dataset) or "probability" not in density:
        raise InputError(f"this is not a conductance density. {remedy}")
    if names[0] not in density:
        raise UnsupportedError(
            "this density has no conductances of I cells, which runs of format 1 lack. "
            "Simulate again."
        )
    dims = density[names[0]].dims
    if any(name not in density or set(density[name].dims) != set(dims) for name in names):
        raise InputError(f"this is not a whole conductance density. {remedy}")
    if len(dims) > 1 and set(dims) != set(GRID):
        raise InputError(
            f"density lies on {', '.join(map(str, dims))}, so it holds more than one density. "
            "Select one with .isel or .sel."
        )
    probability, g_e, g_i = (density[name].variable.transpose(*dims).values for name in names)
    if not (probability >= 0).all():
        raise InputError(f"density's probability holds NaN or negative values. {remedy}")
    if abs((total := probability.sum(dtype=float)) - 1) > _SUM_TOLERANCE:
        raise InputError(
            f"density's probability sums to {total:.6g}, not 1: it was concatenated, cut or "
            f"scaled. {remedy}"
        )
    occupied = np.flatnonzero(probability > 0)
    bins = np.array([one.take(occupied) for one in (probability, g_e, g_i)], dtype=float)
    if not (np.isfinite(bins).all() and bins.min() >= 0):
        raise InputError(f"density has mass at NaN, infinite or negative conductances. {remedy}")
    return Inputs(*bins)
