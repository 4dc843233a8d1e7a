"""What each cell hears through a projection: the sum of each weight times its source's rate."""

import numpy as np
import xarray as xr

from hetlif.metadata import label
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cells import CellValues
from hetlif.networks.wiring_rules import Listed
from hetlif.simulation.mean_input import mean_strength
from hetlif.simulation.wiring import draw_projection


def heard_through(
    blueprint: Blueprint, values: CellValues, index: int, seed: int, rates_hz: np.ndarray
) -> np.ndarray:
    """Return it on (realization, target), given the sources' rates on (realization, source).

    A cell that does not hear itself hears less, the faster it fires. Where nearly all cells are
    linked, that alone would give its rate away. So each is taken to hear itself, as much as it
    hears any other cell on average.
    """
    from scipy.sparse import coo_array  # slow to load, and most runs have no use for it

    projection = blueprint.projections[index]
    sources, targets = map(blueprint.population, (projection.source, projection.target))
    synapses = draw_projection(blueprint, values, index, seed)
    weights = np.full(synapses.source.shape, _coarse(synapses.whole_weights()))
    matrix = coo_array((weights, (synapses.target, synapses.source)), (targets.size, sources.size))
    sent_hz = rates_hz.astype(float)
    sent_hz *= mean_strength(projection.short_term, values[sources.name], sent_hz / 1000)
    sent_hz = np.array([_coarse(one) for one in sent_hz])
    if not projection.skips_itself:
        return np.array([matrix @ one for one in sent_hz]).reshape(-1, targets.size)

    matrix.data[synapses.source == synapses.target] = 0
    _, partners = targets.partners(sources, projection.groups)
    own_weights = matrix @ np.ones(sources.size) / np.maximum(partners - 1, 1)
    # A cell whose synapses are strong would also be a strong source of its own.
    outgoing = np.abs(np.ones(targets.size) @ matrix)
    if outgoing.any():
        own_weights = own_weights * outgoing / outgoing.mean()
    return np.array([matrix @ one + own_weights * one for one in sent_hz])


def _coarse(values: np.ndarray) -> np.ndarray:
    """Round to 18 bits of the largest. Sums of their products are then exact, in any order."""
    _, exponent = np.frexp(np.max(np.abs(values), initial=0))
    step = 2.0 ** (int(exponent) - 18)
    return np.round(np.asarray(values, float) / step) * step


def heard_name(blueprint: Blueprint, index: int) -> str:
    """Return the variable in which a run keeps what is heard through a table of synapses."""
    return f"heard_{index}_{blueprint.projections[index].target}"


def heard_through_tables(
    blueprint: Blueprint, values: CellValues, seed: int, run: xr.Dataset
) -> dict[str, xr.Variable]:
    """Return those variables. Other wiring can be drawn again, but a run holds no table."""
    found = {}
    for index, projection in enumerate(blueprint.projections):
        if isinstance(projection.rule, Listed):
            rates_hz = run[f"rate_{projection.source}"].values
            found[heard_name(blueprint, index)] = xr.Variable(
                ("realization", blueprint.population(projection.target).dimension),
                heard_through(blueprint, values, index, seed, rates_hz),
                label(f"sum of weight times rate over the {projection.source} sources", "Hz"),
            )
    return found
