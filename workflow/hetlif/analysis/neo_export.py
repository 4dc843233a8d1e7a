"""Recorded spikes as Neo objects, for Elephant and other analysis libraries."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from hetlif.errors import InputError

if TYPE_CHECKING:
    import neo


def to_neo(run: xr.Dataset) -> "neo.Block":
    """Return a Block with a Segment for each realization, and in it a SpikeTrain for each cell.

    The trains are in ms from the end of the warm-up, E cells first; a silent cell has an empty one.
    Each is annotated with its `population` ("E" or "I") and its `cell` there, and those of E with
    `q` and `theta`. The Block is annotated with the run's parameters.
    """
    try:
        import neo
    except ImportError as error:
        raise ImportError("to_neo needs Neo. Install it with: pip install neo") from error
    _check_run(run)

    attrs = run.attrs
    # The simulation runs a whole number of steps, which may end just after `duration_s`.
    stop_ms = max(round(1000 * attrs["duration_s"], 9), run.spike_time_ms.values.max(initial=0))
    n_e = attrs["n_e"]
    labels = {
        cell: {"population": "E", "cell": cell, "q": q, "theta": theta}
        for cell, q, theta in zip(*(_listed(run[n]) for n in ("cell", "q", "theta")), strict=True)
    } | {n_e + cell: {"population": "I", "cell": cell} for cell in _listed(run.cell_i)}

    block = neo.Block(name="hetlif run")
    block.annotate(**attrs)
    for realization in _listed(run.realization):
        own = run.spike_realization.values == realization
        times_ms, cells = run.spike_time_ms.values[own], run.spike_cell.values[own]
        order = np.lexsort((times_ms, cells))
        starts = np.searchsorted(cells[order], np.arange(1, n_e + attrs["n_i"]))
        trains = np.split(times_ms[order], starts)
        segment = neo.Segment(name=f"realization {realization}", index=realization)
        segment.spiketrains.extend(
            [
                neo.SpikeTrain(trains[cell], t_stop=stop_ms, units="ms", **annotations)
                for cell, annotations in labels.items()
            ]
        )
        block.segments.append(segment)
    return block


def _check_run(run: xr.Dataset) -> None:
    if not isinstance(run, xr.Dataset) or "spike_time_ms" not in run:
        raise InputError(
            'this is no run with spikes. Make one with simulate(..., record=["spikes"]).'
        )
    if run.attrs.get("varied"):
        raise InputError(
            "to_neo takes one run, not a sweep of several. Simulate the point you want."
        )


def _listed(values: xr.DataArray) -> list:
    return np.ravel(values).tolist()
