"""A draw's cells: those of its network, changed as its rival or its nuisances say."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any
from zlib import crc32

import numpy as np
import xarray as xr
from scipy.special import exprel

from hetlif.fits.planning.differences import VOLTAGES, WIRING, Place, gap_of, kind_of
from hetlif.fits.planning.priors import ADDED_INPUT, CHANGES, FOLLOWING, REDRAWN, SKEW
from hetlif.fits.redrawing import redrawn
from hetlif.networks.blueprint import Blueprint, Population, Projection, Variable
from hetlif.networks.cell_datasets import checked_cells, drawn_cells
from hetlif.networks.cells import values_of
from hetlif.networks.distributions import Distribution, typical
from hetlif.networks.formula import Formula
from hetlif.networks.streams import Purpose, portable, stream
from hetlif.networks.wiring_rules import InDegree
from hetlif.simulation.departures import MOST_WHITE_STEP
from hetlif.simulation.methods import white_step_sd

# A cell lies at most so many SDs from the mean, so that no rare one makes a draw impossible.
_FARTHEST = 3.5


def changed(
    blueprint: Blueprint, settings: Mapping[str, Any], redrawing: np.random.Generator
) -> tuple[Blueprint, xr.Dataset]:
    """Return a condition's Blueprint and cells, given all of its settings in a draw.

    What an expression gives is computed last, so it follows whatever it names.
    """
    changes = settings[CHANGES]
    levelled = {(name, stem) for name, stem in changes["levelled"]}
    sizes = {
        (name, stem): settings[setting]
        for setting, places in changes["spreads"].items()
        for name, stem in places
        if settings[setting]
    }
    cells = drawn_cells(blueprint, settings["seed"]).drop_vars("blueprint")
    for one in blueprint.populations:
        following = [one.variables[stem].name for stem in one.formulas()]
        cells = cells.drop_vars(following, errors="ignore")
        for stem, variable in one.variables.items():
            if (one.name, stem) in levelled:
                cells[variable.name] = one.dimension, np.full(one.size, one.value(stem))
            if size := sizes.get((one.name, stem)):
                own = cells[variable.name].values if variable.name in cells else None
                cells[variable.name] = one.dimension, _spread(one, stem, own, size, settings)
    cells = redrawn(cells, settings[REDRAWN], redrawing)

    populations = []
    for one in blueprint.populations:
        last = _last_changes(
            one, cells, settings, has_spread_thresholds=(one.name, "theta") in sizes
        )
        holder = _holding(one, last, blueprint.voltage_unit)
        cells.update({holder.variables[x].name: (one.dimension, y) for x, y in last.items()})
        populations.append(holder)
    projections = [_rewired(link, blueprint, levelled, sizes) for link in blueprint.projections]
    blueprint = replace(blueprint, populations=tuple(populations), projections=tuple(projections))
    return blueprint, checked_cells(blueprint, cells)


def _spread(
    population: Population,
    stem: str,
    drawn: np.ndarray | None,
    size: float,
    settings: Mapping[str, Any],
) -> np.ndarray:
    """Return the cells' values at a spread of this size. Each cell keeps its rank at any size."""
    mean = population.value(stem)
    if drawn is not None and np.ptp(drawn) > 0:
        return np.clip(mean + size * (drawn - mean), drawn.min(), drawn.max())
    number = crc32(f"spread of {population.name} {kind_of(stem)}".encode())
    z = stream(settings["seed"], Purpose.CELLS, number).standard_normal(population.size)
    z = np.clip(z, -_FARTHEST, _FARTHEST)
    if stem not in VOLTAGES:
        variance = np.log1p(size**2)
        return mean * portable(np.exp(np.sqrt(variance) * z - variance / 2))
    # (exp(k z) - 1) / k is normal at k = 0, and else has a long tail on the side of k.
    values = mean + size * portable(z * exprel(settings.get(SKEW, 0) * z))
    if stem == "theta":
        return np.maximum(values, population.value("floor") + gap_of(population) / 2)
    return values


def _last_changes(
    population: Population,
    cells: xr.Dataset,
    settings: Mapping[str, Any],
    has_spread_thresholds: bool,
) -> dict[str, np.ndarray]:
    """Return the resets and the constant inputs that come on top of any expression, by stem."""
    own = values_of(Blueprint((population,), (), ()), cells.variables)[population.name]
    found = {}
    if has_spread_thresholds:
        found["reset"] = _resets(population, own, settings.get(FOLLOWING, 0), settings["dt_ms"])
    is_recorded = population.name in settings[CHANGES]["recorded"] and not population.is_source
    if is_recorded and ADDED_INPUT in settings:
        found["offset"] = np.full(population.size, own["offset"] + settings[ADDED_INPUT])
    return found


def _holding(population: Population, stems: Collection[str], unit: str) -> Population:
    """Return the population whose cells hold these themselves, where an expression gave them."""
    values, variables = dict(population.values), dict(population.variables)
    for stem in population.formulas().keys() & stems:
        values[stem] = population.value(stem)
    if "reset" in stems and "reset" not in variables:
        text = f"voltage after a spike of {population.label} cells"
        variables["reset"] = Variable(f"reset_{population.name}", text, unit)
    return replace(population, values=values, variables=variables)


def _resets(
    population: Population, own: dict[str, np.ndarray], share: float, dt_ms: float
) -> np.ndarray:
    """Return resets that move by a share of their cell's change of threshold, and stay below it."""
    resets, given = own["reset"], population.values["reset"]
    if not (isinstance(given, Formula) and "theta" in given.stems.values()):
        resets = resets + np.clip(share, 0, 1) * (own["theta"] - population.value("theta"))
    # The simulator refuses a reset that white noise can lift to the threshold in about one step.
    gap = gap_of(population)
    least_gaps = np.clip(
        1.1 * white_step_sd(population, own, dt_ms) / MOST_WHITE_STEP, gap / 4, gap
    )
    resets = np.minimum(resets, own["fires_at"] - least_gaps)
    return np.maximum(resets, population.value("floor"))


def _rewired(
    link: Projection, blueprint: Blueprint, levelled: set[Place], sizes: Mapping[Place, float]
) -> Projection:
    """Return a projection whose in-degrees are levelled, or have a gamma distribution."""
    place = link.target, WIRING
    if not isinstance(link.rule, InDegree) or isinstance(link.rule.in_degree, Formula):
        return link
    mean = typical(link.rule.in_degree)
    if place in sizes and mean:
        source, target = blueprint.population(link.source), blueprint.population(link.target)
        most = int(target.partners(source, link.groups)[1].min()) - link.skips_itself
        degrees = Distribution("gamma", mean, sizes[place] * mean, high=most)
        return replace(link, rule=replace(link.rule, in_degree=degrees))
    if place in levelled:
        return replace(link, rule=replace(link.rule, in_degree=round(mean)))
    return link
