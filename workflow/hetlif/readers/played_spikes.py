"""A recording as the spikes that a population of sources plays back."""

from typing import Any

import numpy as np

from hetlif.errors import InputError
from hetlif.networks.tables import Table
from hetlif.readers.recorded_spikes import SpikeFile, read_spikes
from hetlif.readers.sources import Source, source_name


def read_played_spikes(source: Source, entry: SpikeFile) -> tuple[Table, int]:
    """Return the columns `cell` and `time_s`, and the number of units.

    Times stay as they are. With `epochs`, those are played one after another from time 0.
    """
    if entry.pause_s and not entry.epochs:
        raise InputError("pause_s has no effect without `epochs`, as all is played. Leave it out.")
    spikes = read_spikes(source, entry, keeps_all_times=not entry.epochs)
    cells, times_s = spikes.cell, spikes.time_s
    if entry.epochs:
        cells, times_s = _joined(cells, times_s, np.concatenate(list(spikes.epochs.values())))
    said = f"{times_s.size:,} spikes of {spikes.units.size:,} units"
    if times_s.size:
        said += f", from {times_s[0]:g} to {times_s[-1]:g} s"
    columns = {"cell": cells, "time_s": times_s}
    return Table(columns, source_name(source), [said], spikes.warnings), spikes.units.size


def _joined(cells: np.ndarray, times_s: np.ndarray, epochs_s: np.ndarray) -> tuple[Any, Any]:
    own_cells, own_times_s, played_s = [], [], 0.0
    for start_s, stop_s in epochs_s:
        inside = slice(*np.searchsorted(times_s, [start_s, stop_s]))
        own_cells.append(cells[inside])
        own_times_s.append(times_s[inside] - start_s + played_s)
        played_s += stop_s - start_s
    return np.concatenate(own_cells), np.concatenate(own_times_s)
