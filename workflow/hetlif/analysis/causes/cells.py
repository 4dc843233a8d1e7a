"""A population's cells as samples: what each one is, what it hears, and how fast it fires.

The realizations are split into two halves, which is the first axis of what is measured. Their
counting noise is independent, so it drops out of a covariance between the two.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr

from hetlif.analysis.causes.names import own_causes
from hetlif.analysis.causes.polynomial import part_given_by
from hetlif.errors import InputError
from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.cells import CellValues
from hetlif.networks.distributions import Distribution
from hetlif.networks.formula import Formula, as_given
from hetlif.networks.wiring_rules import Listed
from hetlif.simulation.feeds import cell_gains, feeds_of
from hetlif.simulation.heard import heard_name, heard_through

# Values whose SD is below this share of their size are taken to be the same in every cell.
_ALIKE_QUANTITIES, _ALIKE_INPUTS = 1e-9, 1e-4


class Cells(NamedTuple):
    """`features` is on (half, cell, column): a column for each of `names`, and then the wiring's.

    The wiring's columns are what the cell's own quantities and traits leave of each kind of input.
    """

    names: list[str]
    features: np.ndarray
    rates_hz: np.ndarray

    @property
    def own(self) -> np.ndarray:
        """The quantities and traits, on (cell, name)."""
        return self.features[0, :, : len(self.names)]

    @property
    def wiring_columns(self) -> list[int]:
        """The columns of the wiring; none if all cells hear the same."""
        return list(range(len(self.names), self.features.shape[-1]))


def halves(of_realizations: np.ndarray) -> np.ndarray:
    """Return the mean of the even realizations, and that of the odd ones."""
    values = np.asarray(of_realizations, float)
    return np.stack([values[0::2].mean(axis=0), values[1::2].mean(axis=0)])


def lasting_variance(of_halves: np.ndarray) -> float:
    """Return the variance across cells without counting noise: the covariance of the two halves."""
    first, second = of_halves - of_halves.mean(axis=1, keepdims=True)
    return float(np.mean(first * second))


def differing_causes(population: Population, values: CellValues) -> dict[str, np.ndarray]:
    """Return each of a population's own causes in which its cells differ."""
    found = {}
    for name, stem in own_causes(population).items():
        column = np.array(as_given(values[population.name], stem))
        if np.isfinite(column).all() and column.std() > _ALIKE_QUANTITIES * np.abs(column).mean():
            found[name] = column
    return found


def cells_of(
    run: xr.Dataset, blueprint: Blueprint, values: CellValues, population: Population
) -> Cells:
    """Return the samples of one population of a run."""
    causes = differing_causes(population, values)
    own = np.array(list(causes.values())).reshape(len(causes), population.size).T
    columns = [np.stack([column, column]) for column in causes.values()]
    for heard in _inputs(run, blueprint, values, population):
        rest = heard - heard.mean(axis=1, keepdims=True)
        rest = rest - part_given_by(own, rest.mean(axis=0))
        if rest.std() > _ALIKE_INPUTS * np.abs(heard).mean():
            columns.append(rest)
    features = np.moveaxis(np.reshape(columns, (len(columns), 2, population.size)), 0, -1)

    # A half in which the whole network ran faster says nothing about its cells' differences.
    rates_hz = halves(run[f"rate_{population.name}"].values)
    rates_hz += rates_hz.mean() - rates_hz.mean(axis=1, keepdims=True)
    return Cells(list(causes), features, rates_hz)


def _inputs(
    run: xr.Dataset, blueprint: Blueprint, values: CellValues, population: Population
) -> list[np.ndarray]:
    """Return each kind of input on (half, cell).

    Projections are one kind if they share a receptor and a sign, as their effects then add up.
    """
    seed = int(run.attrs["seed"])
    kinds: dict[tuple[str, bool], np.ndarray] = {}
    for index, projection in enumerate(blueprint.projections):
        if projection.target != population.name:
            continue
        if isinstance(projection.rule, Listed):
            heard = halves(_stored(run, heard_name(blueprint, index)))
        else:
            rates_hz = halves(run[f"rate_{projection.source}"].values)
            heard = heard_through(blueprint, values, index, seed, rates_hz)
        kind = (projection.receptor, bool(heard.sum() > 0))
        kinds[kind] = kinds.get(kind, 0) + heard
    given = _unequal_gains(blueprint, values, population, seed)
    return [kinds[kind] for kind in sorted(kinds)] + [np.stack([one, one]) for one in given]


def _unequal_gains(
    blueprint: Blueprint, values: CellValues, population: Population, seed: int
) -> list[np.ndarray]:
    """Return what else differs in how cells are reached, other than through their own causes.

    That is an outside input's drawn weight, its choice of groups, or an expression of `index`
    or `group`.
    """
    found, settings = [], list[object]()
    gains = cell_gains(blueprint, values, seed)
    for (stimulus, target), gain in zip(feeds_of(blueprint), gains, strict=True):
        if target.name != population.name or not stimulus.amplitudes[target.name]:
            continue
        if stimulus.groups or isinstance(stimulus.weight, Distribution):
            found.append(np.broadcast_to(gain, population.size).astype(float))
        settings += [stimulus.weight, stimulus.own_amplitudes.get(target.name)]
    for receptor in blueprint.receptors_of(population):
        settings += [receptor.own_decay_ms, receptor.own_rise_ms]
    for setting in settings:
        if isinstance(setting, Formula) and setting.uses_place:
            found.append(setting.of(values[population.name]).astype(float))
    return found


def _stored(run: xr.Dataset, name: str) -> np.ndarray:
    if name not in run:
        raise InputError(
            "this run does not say what its cells heard through its table of synapses, as release "
            "0.3 did not store that. Simulate it again."
        )
    return run[name].values
