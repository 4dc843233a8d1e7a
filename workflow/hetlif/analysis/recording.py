"""A recording's spikes and their statistics, as a dataset."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from hetlif.analysis.trains import MEASURES, measures_of
from hetlif.errors import warn
from hetlif.io.sources import Source, source_name
from hetlif.io.spikes import SpikeFile, read_spikes
from hetlif.metadata import label, provenance
from hetlif.model.parameters import Simulation
from hetlif.notes import with_notes


def read_recording(
    path: Source,
    epochs: Mapping[str, Any] | None = None,
    where: Mapping[str, Any] | None = None,
    *,
    sampling_rate_hz: float | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> xr.Dataset:
    """Read sorted spikes, and measure each unit in each condition.

    Parameters
    ----------
    path
        A Phy or Kilosort folder, an NWB file, or a table with the columns `unit` and `time_s`.
    epochs
        Each condition's times in s: ``{"quiet": [[0, 600]], "running": [[600, 900], [1200,
        1500]]}``. Without them there is one condition, "all", from the first spike to the last.
    where
        The units to keep, by the columns of the sorter's tables: ``{"group": "good"}``.
    sampling_rate_hz
        For a folder with no params.py, or a table with the column `sample` in place of `time_s`.
    sheet, encoding
        For a table, as in `read_cells`.

    Returns
    -------
    xarray.Dataset
        `rate` in Hz, `isi_cv` and `fano` on `condition` and `cell`, which holds the units' ids;
        each condition's `count_correlation` and `duration`; and the spikes, for `fit` and
        `explain`. Spikes are counted in 100 ms. A unit with under 50 of them has only a rate,
        and one with under 10 in an average epoch has no CV.
    """
    keys = {"sampling_rate_hz": sampling_rate_hz, "sheet": sheet, "encoding": encoding}
    spikes = read_spikes(
        path, SpikeFile(file=source_name(path), epochs=epochs, where=where, **keys)
    )
    size, window_ms = spikes.units.size, Simulation().count_window_ms
    names, spans_s = list(spikes.epochs), list(spikes.epochs.values())
    found = [measures_of(spikes.time_s, spikes.cell, size, x, window_ms, size) for x in spans_s]
    variables: dict[str, Any] = {
        name: (("condition", "cell"), np.array(found)[:, at], label(*meaning))
        for at, (name, meaning) in enumerate(MEASURES.items())
    }
    variables |= {
        "duration": ("condition", [np.diff(x).sum() for x in spans_s], label("recorded time", "s")),
        "epoch_s": (("epoch", "edge"), np.concatenate(spans_s), label("start and stop", "s")),
        "epoch_condition": ("epoch", np.repeat(names, [*map(len, spans_s)]), label("condition")),
        "spike_time_s": ("spike", spikes.time_s, label("time of the spike", "s")),
        "spike_unit": ("spike", spikes.cell, label("unit_number of the spike")),
        "unit_number": ("cell", np.arange(size), label("place among the units that were read")),
    }
    coords = {
        "condition": ("condition", names, label("condition")),
        "cell": ("cell", spikes.units, label("unit")),
    }
    first_s, last_s = spikes.span_s or spikes.time_s[[0, -1]]
    attrs = {"source": source_name(path), "first_spike_s": first_s, "last_spike_s": last_s}
    recording = xr.Dataset(variables, coords, provenance(attrs, {"count_window_ms": window_ms}))
    recording["count_correlation"] = recording["count_correlation"].mean("cell", keep_attrs=True)
    warn(*spikes.warnings)
    return with_notes(recording, spikes.warnings)
