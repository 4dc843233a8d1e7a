"""The causes of one population's spread of rates, or the reason that none can be given."""

from dataclasses import dataclass, field

import numpy as np

from hetlif.analysis.causes.cells import Cells, halves, lasting_variance
from hetlif.analysis.causes.correlations import correlation_effects_hz
from hetlif.analysis.causes.names import WIRING
from hetlif.analysis.causes.polynomial import part_given_by
from hetlif.analysis.causes.shares import column_slopes_hz, net_input_hz, shapley_shares
from hetlif.analysis.causes.surface import Surface
from hetlif.analysis.rates import are_copies
from hetlif.networks.blueprint import Population
from hetlif.notes import Note, note

LEAST_CELLS = 100
LEAST_EXPLAINED = 0.7
MOST_SHARE_ERROR = 0.05
# The variance must be so many of its standard errors: to be there at all, and to be shared out.
_RESOLVED_ERRORS, _PRECISE_ERRORS = 3, 20
# A cause of whose variance the others give this much cannot be told from them.
_TANGLED = 0.98
SURFACE_STEPS = 25


@dataclass
class Causes:
    """What `hetlif.causes` says of a population. What is not known is NaN, or left out.

    `wiring` is each cell's net input, in SDs. `surface_hz` is the rate against the two largest
    causes, whose values are the two rows of `surface_axes`.
    """

    warning: Note | None = None
    explained: float = np.nan
    shares: dict[str, float] = field(default_factory=dict)
    slopes_hz: dict[str, float] = field(default_factory=dict)
    effects_hz: dict[tuple[str, str], float] = field(default_factory=dict)
    wiring: np.ndarray | float = np.nan
    surface_axes: np.ndarray | float = np.nan
    surface_hz: np.ndarray | float = np.nan


def obstacle(population: Population, rates_hz: np.ndarray) -> Note | None:
    """Return why rates on (realization, cell) cannot be shared out, if there is a reason."""
    if len(rates_hz) < 2 or are_copies(rates_hz):
        return note("causes_one_repeat", population=population.label)
    if population.size < LEAST_CELLS:
        return note("causes_few_cells", population=population.label, least=LEAST_CELLS)
    of_halves = halves(rates_hz)
    variance, error = lasting_variance(of_halves), _error_of_variance(population, of_halves)
    if not variance > _RESOLVED_ERRORS * error:
        return note("causes_no_spread", population=population.label)
    if variance < _PRECISE_ERRORS * error:
        factor = int(np.ceil(_PRECISE_ERRORS * error / variance))
        return note("causes_few_spikes", population=population.label, factor=factor)
    return None


def _error_of_variance(population: Population, of_halves: np.ndarray) -> float:
    """Return the SD of the halves' covariance, were the cells alike: noise / sqrt(cells).

    The cells of a group may share their noise, which then averages out over the groups only.
    """
    noise_hz = (of_halves[0] - of_halves[1]) / np.sqrt(2)
    groups = population.group_of_cells()
    of_groups_hz = np.bincount(groups, noise_hz) / np.bincount(groups)
    return np.sqrt(
        noise_hz.var() ** 2 / population.size + of_groups_hz.var() ** 2 / population.groups
    )


def causes_of(population: Population, cells: Cells) -> Causes:
    """Learn the surface, judge it by the cells that it has not seen, and share its variance out."""
    too_little = note("causes_unexplained", population=population.label, least=LEAST_EXPLAINED)
    if not cells.features.size:
        return Causes(too_little, explained=0.0)
    surface = Surface(cells)
    unexplained_hz2 = max(lasting_variance(cells.rates_hz - surface.unseen_hz), 0)
    explained = max(1 - unexplained_hz2 / lasting_variance(cells.rates_hz), 0)
    if explained < LEAST_EXPLAINED:
        return Causes(too_little, explained)
    if tangled := _tangled(cells):
        return Causes(note("causes_tangled", population=population.label, cause=tangled), explained)

    found = Causes(explained=explained)
    slopes_hz = column_slopes_hz(cells, surface)
    found.slopes_hz = dict(zip(cells.names, slopes_hz, strict=False))
    if cells.wiring_columns:
        net_hz = net_input_hz(cells, slopes_hz)
        found.slopes_hz[WIRING] = np.sqrt(max(lasting_variance(net_hz), 0))
        found.wiring = net_hz.mean(axis=0) / net_hz.mean(axis=0).std()
    for (row, column), effect_hz in np.ndenumerate(
        correlation_effects_hz(cells, surface, unexplained_hz2)
    ):
        found.effects_hz[cells.names[row], cells.names[column]] = effect_hz

    shares, error = shapley_shares(cells, surface)
    if not error <= MOST_SHARE_ERROR:
        found.warning = note("causes_unsure", population=population.label, error=error)
        return found
    found.shares = {name: explained * share for name, share in shares.items()}
    found.surface_axes, found.surface_hz = _over_largest_causes(cells, surface, found)
    return found


def _tangled(cells: Cells) -> str | None:
    """Return a cause that follows from the others. No cell then shows what it does alone."""
    for place, name in enumerate(cells.names):
        values, others = cells.own[:, place], np.delete(cells.own, place, axis=1)
        if part_given_by(others, values).var() > _TANGLED * values.var():
            return name
    return None


def _over_largest_causes(
    cells: Cells, surface: Surface, found: Causes
) -> tuple[np.ndarray, np.ndarray]:
    """Return a grid of the two largest causes, and its rates with the others at their medians.

    With a lone cause, the second axis is NaN, and the rates do not change along it.
    """
    features = cells.features.mean(axis=0)
    medians = np.median(features, axis=0)
    axes = np.full((2, SURFACE_STEPS), np.nan)
    moves = np.zeros((2, SURFACE_STEPS, medians.size))
    largest = sorted(found.shares, key=found.shares.__getitem__, reverse=True)[:2]
    for rank, name in enumerate(largest):
        if name == WIRING:
            columns, values = cells.wiring_columns, np.asarray(found.wiring)
        else:
            columns = [cells.names.index(name)]
            values = features[:, columns[0]]
        low, high = np.percentile(values, [0.5, 99.5])
        axes[rank] = np.linspace(low, high, SURFACE_STEPS)
        # Each kind of input moves with the net input as it does among the cells.
        pace, _ = np.polyfit(values, features[:, columns], 1)
        moves[rank][:, columns] = np.outer(axes[rank] - np.median(values), pace)
    return axes, surface(medians + moves[0][:, None] + moves[1][None, :])
