"""Recorded spikes as Neo objects, for Elephant and other analysis libraries."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.storage.blueprints import layout, sizes
from hetlif.storage.selection import as_run

if TYPE_CHECKING:
    import neo


def to_neo(run: xr.Dataset) -> "neo.Block":
    """Hand recorded spikes to Neo.

    Parameters
    ----------
    run : xarray.Dataset
        A run made with `record=["spikes"]`, or one point of such a sweep: `sweep.isel(...)`.

    Returns
    -------
    neo.Block
        A Segment for each realization, and in it a SpikeTrain for each cell, population after
        population. The trains are in ms from the end of the warm-up; a silent cell has an empty
        one. Each is annotated with its `population` (such as "E"), its `cell` there, and the
        quantities that the run holds for it, such as `q`. The Block has the parameters.
    """
    try:
        import neo
    except ImportError as error:
        raise ImportError("to_neo needs Neo. Install it with: pip install neo") from error
    if not isinstance(run, xr.Dataset) or "spike_time_ms" not in run:
        raise InputError(
            'this is no run with spikes. Make one with simulate(..., record=["spikes"]).'
        )
    run = as_run(run)
    # The simulation runs a whole number of steps, which may end just after `duration_s`.
    stop_ms = max(round(1000 * run.duration_s, 9), run.spike_time_ms.values.max(initial=0))
    labels, count = {}, 0
    for population in layout(run).populations:
        held = [one.name for one in population.variables.values() if one.name in run.data_vars]
        columns = {name: _listed(run[name]) for name in held}
        for row, cell in enumerate(_listed(run[population.dimension])):
            quantities = {name: values[row] for name, values in columns.items()}
            labels[count + cell] = {"population": population.label, "cell": cell} | quantities
        count += sizes(run, population.name).values.item()

    block = neo.Block(name="hetlif run")
    block.annotate(**run.attrs)
    for realization in _listed(run.realization):
        own = run.spike_realization.values == realization
        times_ms, cells = run.spike_time_ms.values[own], run.spike_cell.values[own]
        order = np.lexsort((times_ms, cells))
        trains = np.split(times_ms[order], np.searchsorted(cells[order], np.arange(1, count)))
        segment = neo.Segment(name=f"realization {realization}", index=realization)
        segment.spiketrains.extend(
            [
                neo.SpikeTrain(trains[cell], t_stop=stop_ms, units="ms", **annotations)
                for cell, annotations in labels.items()
            ]
        )
        block.segments.append(segment)
    return block


def _listed(values: xr.DataArray) -> list:
    return np.ravel(values).tolist()
