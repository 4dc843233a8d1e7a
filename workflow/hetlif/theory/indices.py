"""The paper's one-line accounts of the range of rates (Ly 2015, Secs. 3.2 and 3.3).

None has a unit: voltages and conductances are scaled as in `theory.cell`. They need only the cells
and the mean inputs `x0` and `x1` of the density, and broadcast over any further dimensions that
these have. A constant input adds to q x1. They refuse cells that differ in anything but q,
threshold and that input.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.metadata import label
from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.cells import derived
from hetlif.networks.quantities import QUANTITIES, is_trait
from hetlif.storage.blueprints import blueprint_texts
from hetlif.theory import structure
from hetlif.theory.arguments import (
    check_same_network,
    check_source,
    chosen_population,
    named_network,
)
from hetlif.theory.cell import Cell, reference_cell, voltage_scale
from hetlif.theory.conductances import occupied_bins
from hetlif.theory.declared import check_structure
from hetlif.theory.frozen_noise import frozen_noise_rate_hz

_NEEDS = (structure.conductances, structure.random_wiring, structure.inputs_without_expressions)
_MAY_DIFFER = ("q", "theta", "offset", "current", "rest", "group")
_parsed = lru_cache(2**12)(Blueprint.from_json)


class _MeanInput(NamedTuple):
    """Each cell at the mean conductances."""

    leak: xr.DataArray  # 1 + q x0
    synaptic: xr.DataArray  # q x1
    constant: xr.DataArray
    theta: xr.DataArray


def rhythm_index(
    cells: xr.Dataset, density: xr.Dataset, *, population: str | None = None
) -> xr.DataArray:
    """Return q x1 / theta, the leading term of tau_m r0 under strong drive.

    Parameters
    ----------
    cells : xarray.Dataset
        From `draw_cells`. A constant input adds to q x1.
    density : xarray.Dataset
        From `conductance_density`, or a sweep.
    population : str, optional
        A population's name. The default is the first, which in the paper's network is E.

    Returns
    -------
    xarray.DataArray
        The index of each cell, with no unit.
    """
    _, synaptic, constant, theta = _mean_input("rhythm index", cells, density, population)
    return _named((synaptic + constant) / theta, "rhythm_index", "rhythm index, q x1 / theta")


def rhythm_series(cells: xr.Dataset, density: xr.Dataset) -> xr.DataArray:
    """Return tau_m r0 to three terms: q x1 / theta - (1 + q x0) (1/2 + z / 12).

    Here z = theta (1 + q x0) / (q x1 - theta (1 + q x0)). The series holds for 0 < z < 1, and the
    result is NaN elsewhere. That includes the mean input of all three of the paper's regimes.
    """
    leak, synaptic, constant, theta = _mean_input("rhythm series", cells, density)
    drive, rheobase = synaptic + constant, theta * leak
    z = rheobase / (drive - rheobase).where(drive > 2 * rheobase)
    series = drive / theta - leak * (1 / 2 + z / 12)
    return _named(series, "rhythm_series", "tau_m r0, to three terms in z")


def asynchronous_index(
    cells: xr.Dataset, density: xr.Dataset, *, population: str | None = None
) -> xr.DataArray:
    """Return theta (1 + q x0), the drive that just reaches threshold.

    It is a heuristic for the range of noise-driven rates. A larger index means a lower rate.
    The paper derives it from an integral between two limits, but the rate depends on their ratio.

    Parameters
    ----------
    cells : xarray.Dataset
        From `draw_cells`. A constant input is subtracted.
    density : xarray.Dataset
        From `conductance_density`, or a sweep.
    population : str, optional
        A population's name. The default is the first, which in the paper's network is E.

    Returns
    -------
    xarray.DataArray
        The index of each cell, with no unit.
    """
    leak, _, constant, theta = _mean_input("asynchronous index", cells, density, population)
    index = leak * theta - constant
    return _named(index, "asynchronous_index", "asynchronous index, theta (1 + q x0)")


def noise_integral(network: Any, cells: xr.Dataset, density: xr.Dataset) -> xr.DataArray:
    """Return tau_m r0 at the mean input, averaged over the noise, with no refractory period.

    The noise has density exp(-eta^2 / sigma_e^2), as in Sec. 2.6; Sec. 3.3 drops that square.
    """
    who, named = "noise integral", named_network(network)
    if isinstance(density, xr.Dataset):
        check_source(who, _NEEDS, density)
        check_same_network(named, density, "density")
        density = density.assign(blueprint=named.blueprint.as_json())
    leak, synaptic, constant, theta = _mean_input(who, cells, density)
    check_structure(who, [structure.coloured_noise], named.blueprint, cells.variables)
    typical = reference_cell(named.blueprint.populations[0])

    def rate_hz(leak: Any, drive: Any, theta: Any) -> np.ndarray:
        cell = Cell(1, theta, typical.tau_m_ms, 0, typical.noise, typical.tau_noise_ms)
        return frozen_noise_rate_hz(cell, leak, drive)

    integral = xr.apply_ufunc(rate_hz, leak, synaptic + constant, theta) * typical.tau_m_ms / 1000
    return _named(integral, "noise_integral", "tau_m r0 at the mean input, averaged over the noise")


def _mean_input(
    who: str, cells: xr.Dataset, density: xr.Dataset, name: str | None = None
) -> _MeanInput:
    if not isinstance(cells, xr.Dataset) or not any(str(x).startswith("cell") for x in cells.dims):
        raise InputError("cells must be a dataset of cells. Make them with draw_cells.")
    if not isinstance(density, xr.Dataset):
        raise InputError("density must hold x0 and x1. Make it with conductance_density.")
    texts = xr.DataArray(blueprint_texts(density))
    first = _parsed(texts.values.item(0))
    population = chosen_population(first, name)
    x0, x1 = _checked_means(first, population, density)
    if population.dimension not in cells.dims:
        raise InputError(
            f"cells must hold the {population.label} cells. Make them with draw_cells."
        )
    check_source(who, _NEEDS, density)
    held = cells.transpose(..., population.dimension).variables
    check_structure(who, [partial(_even_input, population)], first, held)

    def of_points(read: Callable[[Blueprint, Population], float]) -> xr.DataArray:
        blueprints = map(_parsed, texts.values.flat)
        found = [read(one, one.population(population.name)) for one in blueprints]
        return texts.copy(data=np.reshape(found, texts.shape))

    def quantity(stem: str) -> xr.DataArray:
        variable = population.variables.get(stem)
        if variable and variable.name in cells:
            return cells[variable.name]
        return of_points(lambda _, one: one.value(stem))

    own = {stem: quantity(stem) for stem in QUANTITIES}
    resistance = derived(population, own)["resistance"]
    reset, leak = own["reset"], of_points(lambda _, one: one.leak)
    scale = of_points(lambda _, one: voltage_scale(one))
    current = own["current"] + of_points(partial(_constant_input, is_current=True))
    constant = own["rest"] + own["offset"] + of_points(partial(_constant_input, is_current=False))
    # Cells that hold none of these quantities still get a value each.
    q = own["q"].broadcast_like(cells[population.dimension]) * resistance
    return _MeanInput(
        leak=leak + q * x0,
        synaptic=q * (x1 - reset * x0) / scale,
        constant=(constant + resistance * current - leak * reset) / scale,
        theta=(own["theta"] - reset) / scale,
    )


def _even_input(population: Population, blueprint: Blueprint, cells: Any) -> Iterator[str]:
    """The need that a population's cells differ only in what the indices count."""
    for stem, variable in population.variables.items():
        if is_trait(stem):
            continue
        if stem in population.formulas() and variable.name not in cells:
            yield f"cells that lack {variable.name}, which is an expression"
        is_fixed = stem not in _MAY_DIFFER and variable.name in cells
        if is_fixed and structure.differs(population, cells, stem):
            yield f"cells that differ in {variable.name}"
    if any(one.groups and population.name in one.amplitudes for one in blueprint.inputs):
        yield "an input to some groups only"


def _constant_input(blueprint: Blueprint, population: Population, is_current: bool) -> float:
    """Return the sum of a population's constant currents, or of its constant voltages."""
    inputs = [one for one in blueprint.inputs if not one.receptor and one.is_current == is_current]
    return sum(one.amplitudes.get(population.name, 0.0) for one in inputs)


def _checked_means(
    blueprint: Blueprint, population: Population, density: xr.Dataset
) -> tuple[xr.DataArray, xr.DataArray]:
    """Return x0 and x1, or refuse a spoiled density. Several on a dimension are each checked."""
    x0, x1, probability = (population.prefix + name for name in ("x0", "x1", "probability"))
    if x0 not in density or x1 not in density:
        raise InputError(f"density must hold {x0} and {x1}. Make it with conductance_density.")
    if probability in density and "bin" not in density.dims:
        grid = {f"g_{one.name}" for one in blueprint.receptors}
        others = {dim: size for dim, size in density[probability].sizes.items() if dim not in grid}
        for index in np.ndindex(*others.values()):
            one = density.isel(dict(zip(others, index, strict=True)))
            occupied_bins(blueprint, population, one)
    if not ((density[x0] >= 0) & np.isfinite(density[x0] + density[x1])).all():
        raise InputError(
            f"density's {x0} or {x1} is NaN or infinite, or {x0} is negative. "
            "Make it with conductance_density."
        )
    return density[x0], density[x1]


def _named(values: xr.DataArray, name: str, long_name: str) -> xr.DataArray:
    cells = [dim for dim in values.dims if dim == "cell" or str(dim).startswith("cell_")]
    values = values.transpose(*cells, ...)
    return values.rename(name).drop_attrs(deep=False).assign_attrs(label(long_name))
