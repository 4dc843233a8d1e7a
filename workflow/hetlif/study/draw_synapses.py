"""`hetlif.draw_synapses`: the wiring that a simulation draws, as a table."""

import numpy as np
import pandas as pd
import xarray as xr

from hetlif.checked import naming_file
from hetlif.networks.cells import values_of_each_cell
from hetlif.networks.cost import check_memory, extent_of
from hetlif.networks.named import NamedNetwork
from hetlif.networks.parameters import Draw
from hetlif.presets.parameters import Network
from hetlif.presets.regime_cells import network_and_cells
from hetlif.simulation.wiring import draw_projection

_TYPES = {"source": np.int32, "target": np.int32, "weight": float, "delay_ms": float}
# A row's bytes, twice over while the projections are joined.
_BYTES_PER_ROW = 2 * 27


def draw_synapses(
    network: Network | NamedNetwork, cells: xr.Dataset, seed: int = 1
) -> pd.DataFrame:
    """Return the synapses that `simulate` draws for these cells and this seed.

    Parameters
    ----------
    network : Network or FileNetwork
        From `regime` or `network`.
    cells : xarray.Dataset
        From `draw_cells`, or your own.
    seed : int
        As for `simulate`.

    Returns
    -------
    pandas.DataFrame
        A row for each synapse: the populations that it goes `from` and `to`, its `receptor`, its
        `source` and `target`, counted from 0 within their populations, its `weight` and its
        `delay_ms`. The weight is the peak in mV, pA or nS, before the target's q and any
        short-term plasticity act on it.
    """
    named, cells = network_and_cells(network, cells, {})
    blueprint, seed = named.blueprint, Draw(seed=seed).seed
    extent = extent_of(blueprint)
    as_rows = extent._replace(synapse_bytes=_BYTES_PER_ROW * extent.synapses, queued_byte_ms=0)
    populations = pd.CategoricalDtype([one.name for one in blueprint.populations])
    receptors = pd.CategoricalDtype([one.name for one in blueprint.receptors])
    types = {"from": populations, "to": populations, "receptor": receptors} | _TYPES
    parts = [pd.DataFrame(columns=list(types)).astype(types)]
    with naming_file(named.origin):
        check_memory(as_rows, dt_ms=1.0, is_here=True)
        values = values_of_each_cell(blueprint, cells.variables)
        for index, one in enumerate(blueprint.projections):
            synapses = draw_projection(blueprint, values, index, seed)
            receptor = blueprint.receptor(one.receptor)
            peaks = receptor.peak / receptor.weight_factors(values[one.target])
            columns = {
                "source": synapses.source,
                "target": synapses.target,
                "weight": synapses.whole_weights() * peaks[synapses.target],
                "delay_ms": synapses.delay_ms,
            }
            part = pd.DataFrame(columns).astype(_TYPES)
            for key, name in (("from", one.source), ("to", one.target), ("receptor", one.receptor)):
                part[key] = pd.Series(name, part.index, types[key])
            parts.append(part)
    return pd.concat(parts, ignore_index=True)
