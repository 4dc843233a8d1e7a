"""The quantities of one population's cells, as plain arrays: drawn, given or measured."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from hetlif.errors import InputError
from hetlif.networks.blueprint import Population
from hetlif.networks.drawing import resampled
from hetlif.networks.pairing import (
    CORRELATION_SLACK,
    pearson,
    reach,
    reorder,
    transform,
    transform_positive,
)
from hetlif.networks.streams import Purpose, portable, stream
from hetlif.presets.parameters import Heterogeneity
from hetlif.presets.quantities import NAMES, PAIRED_QUANTITIES, POPULATIONS, checked_values

THETA_SD = 0.08
THETA_CUT_SDS = 2.5

Values = dict[str, np.ndarray]


class Tie(NamedTuple):
    """The correlation asked of a population: its parameter, its value and the two quantities."""

    parameter: str
    correlation: float | None
    q: str
    partner: str


def tie_of(levels: Heterogeneity, population: str) -> Tie:
    """Return what `correlation` and `correlate` ask of a population."""
    if population == "e":
        return Tie("correlation", levels.correlation, "q", levels.correlate)
    return Tie("correlation_i", levels.correlation_i, "q_i", levels.correlate_i)


def drawn_names(levels: Heterogeneity, population: str) -> list[str]:
    """Return the quantities of a population whose level is above 0."""
    return [
        quantity.name(population)
        for quantity in PAIRED_QUANTITIES
        if (level := quantity.level(population)) and getattr(levels, level) > 0
    ]


def respelled(columns: Mapping[Any, Any], population: str) -> dict[str, Any]:
    """Return a table's quantities under this population's names; its own spelling wins."""
    return {
        quantity.name(population): columns[name]
        for quantity in PAIRED_QUANTITIES
        for name in map(quantity.name, (*POPULATIONS, population))
        if name in columns
    }


def draw_population(
    population: Population, levels: Heterogeneity, seed: int, measured: Values, given: Values
) -> Values:
    """Return those quantities of a population that are drawn, measured or given.

    Each has a stream of its own, which depends on the seed alone, so the points of a sweep are
    paired. `measured` columns are resampled by whole rows; `given` arrays stay with their cells.
    """
    check_population(population, levels, measured, given)
    index = POPULATIONS.index(population.name)
    drawn = drawn_names(levels, population.name)
    values = {name: _drawn(name, population, levels, seed) for name in drawn}
    values |= resampled(measured, population.size, stream(seed, Purpose.ROWS, index)) | given
    tie = tie_of(levels, population.name)
    if tie.correlation is not None:
        q, partner = values[tie.q], values[tie.partner]
        if np.isnan(pearson(q, partner)):
            raise InputError(
                f"{tie.parameter}: {tie.q} or {tie.partner} is the same in every cell. "
                "Leave it out."
            )
        by_reordering = bool(measured) or tie.partner in given or levels.pairing == "reorder"
        if by_reordering:
            moved, fixed = (tie.q, tie.partner) if tie.partner in given else (tie.partner, tie.q)
            rng = stream(seed, Purpose.PAIRING, index)
            order = reorder(values[fixed], values[moved], tie.correlation, rng)
            row = measured.keys() - {fixed} if moved in measured else {moved}
            values |= {name: values[name][order] for name in row}
        else:
            change = transform_positive if NAMES[tie.partner][0].is_log_normal else transform
            values[tie.partner] = change(q, partner, tie.correlation)
        reached = pearson(values[tie.q], values[tie.partner])
        if abs(reached - tie.correlation) > CORRELATION_SLACK:
            lowest, highest = reach(q, partner, by_reordering)
            remedy = "Ask for one in that range."
            if lowest < tie.correlation < highest:
                remedy = f"They are too few to come nearer than {reached:.2f}. "
                remedy += f"Raise n_{population.name}."
            raise InputError(
                f"{tie.parameter}: {tie.correlation:g} cannot be reached. With seed {seed}, the "
                f"cells' {tie.q} and {tie.partner} allow {lowest:.2f} to {highest:.2f}. {remedy}"
            )
    return {name: checked_values(name, array) for name, array in values.items()}


def check_population(
    population: Population, levels: Heterogeneity, measured: Values, given: Collection[str] = ()
) -> None:
    """Refuse levels that would be ignored, or that leave the correlation undefined."""
    drawn = drawn_names(levels, population.name)
    for name in given:
        if name in measured:
            raise InputError(f"{name} is both measured and given as an array. Keep one.")
    for name in drawn:
        if name in measured or name in given:
            raise InputError(
                f"{NAMES[name][0].level(population.name)} has no effect on a "
                f"{'given' if name in given else 'measured'} {name}. Leave it out."
            )
    tie = tie_of(levels, population.name)
    if tie.correlation is None:
        return
    for name in (tie.q, tie.partner):
        if name not in (*drawn, *measured, *given):
            level = NAMES[name][0].level(population.name)
            cause = f"{level} is 0. Set {level} above 0" if level else f"no {name} is given. Add it"
            raise InputError(
                f"{tie.parameter}: undefined while {cause}, or leave the correlation out."
            )
    if tie.q in given and tie.partner in given:
        raise InputError(
            f"{tie.parameter}: the arrays {tie.q} and {tie.partner} fix it already. Leave it out, "
            "or give the two as measured cells, which are re-paired."
        )
    if population.size < 3:
        raise InputError(
            f"{tie.parameter}: needs at least 3 {population.label} cells. "
            f"Raise n_{population.name}."
        )


def _drawn(name: str, population: Population, levels: Heterogeneity, seed: int) -> np.ndarray:
    """Draw one quantity around its default m, with the level s.

    q = m + s (U - 1/2) with U uniform on [0, 1], and theta = m + s N with N normal with SD 0.08,
    cut at 2.5 SD (Ly 2015, Sec. 2.3). A log-normal has the mean m and the CV s; a normal the SD s.
    """
    quantity = NAMES[name][0]
    assert quantity.drawing is not None
    distribution, purpose, level_names = quantity.drawing
    index, count = POPULATIONS.index(population.name), population.size
    mean, level = population.value(quantity.stem), getattr(levels, level_names[index])
    rng = stream(seed, purpose, index)
    if distribution == "uniform":
        return mean + level * (rng.random(count) - 0.5)
    if distribution == "cut_normal":
        normals = rng.standard_normal(2 * count + 100)
        return mean + level * THETA_SD * normals[np.abs(normals) <= THETA_CUT_SDS][:count]
    if distribution == "log_normal":
        log_variance = portable(np.log1p(level**2))
        logs = np.sqrt(log_variance) * rng.standard_normal(count) - log_variance / 2
        return mean * portable(np.exp(logs))
    return mean + level * rng.standard_normal(count)
