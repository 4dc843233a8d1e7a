"""A recording's spikes and their statistics, as a dataset."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from hetlif import spans
from hetlif.analysis.trains import FOR_ONE_CELL, MEASURES, measures_of
from hetlif.errors import warn
from hetlif.metadata import label, provenance
from hetlif.networks.parameters import Simulation
from hetlif.notes import with_notes
from hetlif.readers.recorded_spikes import SpikeFile, read_spikes
from hetlif.readers.sources import Source, source_name


def read_recording(
    path: Source,
    epochs: Mapping[str, Any] | None = None,
    where: Mapping[str, Any] | None = None,
    *,
    cell: str | Sequence[str] | None = None,
    sampling_rate_hz: float | None = None,
    pause_s: float | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> xr.Dataset:
    """Read sorted spikes, and measure each unit in each condition.

    A unit's label comes from `group`, then from a column such as `quality`, and last from
    `KSLabel`. One with no label is kept, and one that lacks a value that `where` asks about is left
    out and named. In a Phy folder, `cluster_group.tsv` comes before any backup and before
    `cluster_info.tsv`, which is not used if it is out of date. Time and spikes follow these rules:

    - `invalid_times`, time outside all `obs_intervals`, empty time between trials and a few stray
      times are left out. So is a unit whose `obs_intervals` miss over 1% of a condition.
    - A pause is left out: a silence of all units for 2 s or more, and for 40 times the 95th
      percentile of their gaps. More than five may be real silence, and need `epochs` or `pause_s`.
    - A unit that falls silent for good, or starts late, is kept and named, as place cells do that.
    - Two spikes within 0.5 ms count once, in a unit that has a sharp peak of such intervals.
    - Merged trials or tetrodes show only as rates over 150 Hz, once they are sorted by time.

    Parameters
    ----------
    path
        A Phy or Kilosort folder, an NWB file, or a table with the columns `unit` and `time_s`.
    epochs
        Each condition's times in s: ``{"quiet": [[0, 600]], "running": [[600, 900], [1200,
        1500]]}``. For an NWB file, a name of its intervals will do: ``{"running": "trials"}``.
        Without epochs there is one condition, "all". Time that was not recorded is left out.
    where
        The units to keep, by the columns of the sorter's tables: ``{"group": "good"}``. Those
        labelled `mua` or `noise` are left out, unless it asks for them.
    cell
        The columns of a table that name a unit together, as in ``["tetrode", "unit"]``.
    sampling_rate_hz
        For a folder with no params.py, a table with the column `sample` in place of `time_s`, or
        an NWB file whose spike times are not seconds.
    pause_s
        A silence of all units that lasts this long was not recorded. By default the spikes tell.
    sheet, encoding
        For a table, as in `read_cells`.

    Returns
    -------
    xarray.Dataset
        On `condition` and `cell`, which holds the units' ids: `rate` and `rate_error` in Hz,
        `isi_cv`, `isi_cv2`, `short_isi_share` (under 10 ms), `fano`, `fano_1s` and `fano_10s`. Also
        each condition's `count_correlation` and `duration`, and the spikes, for `fit` and
        `explain`. `fano` and the correlation count in 100 ms. A unit with under 50 spikes has only
        a rate, and one with under 10 in an average epoch has no CV. `count_correlation_cells` says
        how many units that mean is over, and `attrs["left_out"]` how many the file had besides.
    """
    keys: dict[str, Any] = {"cell": cell, "sampling_rate_hz": sampling_rate_hz}
    keys |= {"pause_s": pause_s, "sheet": sheet, "encoding": encoding}
    spikes = read_spikes(
        path, SpikeFile(file=source_name(path), epochs=epochs, where=where, **keys)
    )
    size, window_ms = spikes.units.size, Simulation().count_window_ms
    names, spans_s = list(spikes.epochs), list(spikes.epochs.values())
    found = [
        measures_of(spikes.time_s, spikes.cell, size, own_s, window_ms, FOR_ONE_CELL)
        for own_s in spans_s
    ]
    variables: dict[str, Any] = {
        name: (("condition", "cell"), np.array(found)[:, at], label(*meaning))
        for at, (name, meaning) in enumerate(MEASURES.items())
    }
    variables |= {
        "duration": ("condition", [*map(spans.seconds, spans_s)], label("recorded time", "s")),
        "epoch_s": (("epoch", "edge"), np.concatenate(spans_s), label("start and stop", "s")),
        "epoch_condition": ("epoch", np.repeat(names, [*map(len, spans_s)]), label("condition")),
        "recorded_s": (("stretch", "edge"), spikes.recorded_s, label("when it was recorded", "s")),
        "spike_time_s": ("spike", spikes.time_s, label("time of the spike", "s")),
        "spike_unit": ("spike", spikes.cell, label("unit_number of the spike")),
        "unit_number": ("cell", np.arange(size), label("place among the units that were read")),
    }
    coords = {
        "condition": ("condition", names, label("condition")),
        "cell": ("cell", spikes.units, label("unit")),
    }
    attrs = {"source": source_name(path), "left_out": ", ".join(spikes.left_out)}
    recording = xr.Dataset(variables, coords, provenance(attrs, {"count_window_ms": window_ms}))
    paired = recording["count_correlation"]
    recording["count_correlation"] = paired.mean("cell", keep_attrs=True)
    recording["count_correlation_cells"] = paired.count("cell").assign_attrs(label("units in it"))
    warn(*spikes.warnings)
    return with_notes(recording, spikes.warnings)
