"""What every theory is given: one draw of a network, and what a simulation of it recorded."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.metadata import label
from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.cells import CellValues, values_of_each_cell
from hetlif.networks.distributions import Distribution
from hetlif.simulation.feeds import cell_gains, feeds_of
from hetlif.theory.cell import Cell, scaled_cells
from hetlif.theory.declared import THEORIES, check_structure


class Case(NamedTuple):
    """A network with the structure that a theory needs.

    `seed` fixes the wiring, and is None for a density that does not record it. `source` is a
    density, a run or None, as the theory declares. `table` is a rate table, or None.
    """

    blueprint: Blueprint
    values: CellValues
    seed: int | None
    source: Any
    table: xr.Dataset | None

    def known_seed(self) -> int:
        """Return the seed, for something that was drawn from it."""
        if self.seed is None:
            raise InputError(
                "density records no seed of its wiring. Make it with conductance_density."
            )
        return int(self.seed)

    def inputs_of(self, population: Population) -> list[tuple[str, float, np.ndarray]]:
        """Return each constant input's receptor, its amplitude, and its factor for each cell.

        With a receptor those are a Poisson rate in Hz and a weight. Else they give a voltage.
        """
        is_drawn = any(isinstance(one.weight, Distribution) for one in self.blueprint.inputs)
        gains = cell_gains(self.blueprint, self.values, self.known_seed() if is_drawn else 0)
        return [
            (given.receptor, given.amplitudes[target.name], gain)
            for (given, target), gain in zip(feeds_of(self.blueprint), gains, strict=True)
            if target.name == population.name
        ]

    def cells_of(self, population: Population) -> Cell:
        """Return a population's cells in scaled units, with an array for each quantity."""
        constant = np.zeros(population.size)
        for receptor, amplitude, gain in self.inputs_of(population):
            if not receptor:
                constant += amplitude * gain
        cells = scaled_cells(self.blueprint, population, self.values[population.name], constant)
        return Cell(*np.broadcast_arrays(*cells))


def case_for(
    name: str,
    blueprint: Blueprint,
    cells: xr.Dataset,
    seed: int | None,
    source: xr.Dataset | None = None,
    table: xr.Dataset | None = None,
) -> Case:
    """Return the case, or raise UnsupportedError if the theory of this name cannot take it."""
    values, theory = values_of_each_cell(blueprint, cells.variables), THEORIES[name]
    check_structure(theory.label, theory.needs, blueprint, cells.variables)
    return Case(blueprint, values, seed, source, table)


def labelled_rates(population: Population, rates_hz: np.ndarray) -> xr.DataArray:
    """Return the rates that a theory predicts for a population, on its cells."""
    cells = population.dimension, np.arange(population.size), label(f"{population.label} cell")
    attrs = label(f"predicted {population.label} firing rate", "Hz")
    return xr.DataArray(rates_hz, [cells], attrs=attrs)
