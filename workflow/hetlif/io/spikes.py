"""Sorted spikes, from any source, with the epochs of each condition."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from hetlif.errors import InputError
from hetlif.io.columns import reading
from hetlif.io.keys import TableFile
from hetlif.io.sorted_units import Spikes, read_nwb, read_phy
from hetlif.io.sources import Source, is_path, source_name
from hetlif.model.checked import NUMBER, OPTIONAL, exact_number, naming_file, within
from hetlif.model.parameters import parameter

MOST_EPOCHS = 10_000
# The one condition of a recording that has no epochs.
WHOLE = "all"
# A recording may reach beyond its first and last spike by so many mean gaps between spikes, or 1 s.
_SILENT_GAPS = 20
# No sorter gives so many times that are all whole seconds.
_MANY_WHOLE = 50
_WHOLE_NUMBER = re.compile(r"(0|-?[1-9][0-9]{0,17})(\.0*)?")
_TABLE = (
    "A table of spikes has the columns unit and time_s, or unit and sample with a "
    "sampling_rate_hz. A table of rates needs its length, as in simulation: {duration_s: 20}."
)


def _epochs(given: Any) -> Any:
    if not isinstance(given, Mapping | None):
        raise ValueError("must give each condition's times in s, as in {quiet: [[0, 600]]}.")
    found = {}
    for name, spans in (given or {}).items():
        with within(str(name)):
            array = np.array(spans, object)
            if array.shape[-1:] != (2,) or array.ndim > 2 or not 0 < array.size <= 2 * MOST_EPOCHS:
                raise ValueError(f"takes 1 to {MOST_EPOCHS:,} pairs [start, stop], in s.")
            pairs = sorted([float(exact_number(x)) for x in row] for row in array.reshape(-1, 2))
            if any(start >= stop for start, stop in pairs) or (np.diff(np.ravel(pairs)) < 0).any():
                raise ValueError("has epochs that overlap, or do not stop after they start.")
            found[str(name)] = pairs
    return found


class SpikeFile(TableFile):
    """A Phy or Kilosort folder, an NWB file, or a table of spikes."""

    epochs: Annotated[dict[str, Any], BeforeValidator(_epochs)] = parameter(
        {}, "for spikes, each condition's times: a list of [start, stop]", "s"
    )
    sampling_rate_hz: Annotated[Annotated[float, Field(gt=0), NUMBER] | None, OPTIONAL] = parameter(
        None, "for spikes that are counted in samples, unless params.py gives it", "Hz"
    )


def holds_spikes(source: Source) -> bool:
    """Say whether a source can only be one of spikes. A table may be, too."""
    if is_path(source):
        return Path(source).is_dir() or Path(source).suffix.lower() == ".nwb"
    return "spike_unit" in getattr(source, "data_vars", ())


def read_spikes(source: Source, entry: SpikeFile) -> Spikes:
    """Return the spikes in the order of time, and units in the order of their ids."""
    source = Path(source).expanduser() if is_path(source) else source
    if not holds_spikes(source):
        spikes = _read_table(source, entry)
    elif not is_path(source):
        spikes = _from_dataset(source, entry)
    else:
        with naming_file(str(source)):
            read = read_phy if source.is_dir() else read_nwb
            spikes = read(source, entry, entry.sampling_rate_hz)
    with naming_file(source_name(source)):
        return _in_epochs(spikes, entry.epochs or spikes.epochs)


def _in_epochs(spikes: Spikes, epochs: Mapping[str, Sequence[Any]]) -> Spikes:
    times_s, cells = spikes.time_s, spikes.cell
    if times_s.size < 2 or not np.isfinite(times_s).all() or not np.ptp(times_s):
        raise InputError("it holds no spikes, or times that are NaN. Check it, and `where`.")
    if (times_s[1:] < times_s[:-1]).any():
        order = np.argsort(times_s, kind="stable")
        times_s, cells = times_s[order], cells[order]
    first_s, last_s = spikes.span_s or (times_s[0], times_s[-1])
    slack_s = max(1, _SILENT_GAPS * (last_s - first_s) / times_s.size)
    whole = {WHOLE: [[first_s, np.nextafter(last_s, np.inf)]]}
    arrays = {name: np.array(spans, float) for name, spans in (epochs or whole).items()}
    for name, spans in arrays.items():
        if spans[0, 0] < first_s - slack_s or spans[-1, 1] > last_s + slack_s:
            raise InputError(
                f"the epochs of {name!r} run from {spans[0, 0]:g} to {spans[-1, 1]:g} s, outside "
                f"the recording, whose spikes lie from {first_s:g} to {last_s:g} s. Give epochs "
                "in seconds, within it."
            )
        for unit, seen in spikes.observed_s.items():
            covers = (seen[:, 0] <= spans[:, :1]) & (spans[:, 1:] <= seen[:, 1] + 1e-6)
            if not covers.any(axis=1).all():
                raise InputError(
                    f"unit {unit} was not observed all through {name!r}, so its rate is not "
                    "known. Give epochs within its obs_intervals, or leave it out with `where`."
                )
    return spikes._replace(time_s=times_s, cell=cells, epochs=arrays)


def _read_table(source: Source, entry: SpikeFile) -> Spikes:
    names = {"unit": "unit", "time": "sample" if entry.sampling_rate_hz else "time_s"}
    with reading(
        source, names, entry, labels=["unit"], rows_are_cells=False, if_missing=_TABLE
    ) as table:
        times = table.values["time"]
        table.expect_unit("time", "1" if entry.sampling_rate_hz else "s")
        if not entry.sampling_rate_hz and times.size >= _MANY_WHOLE and not (times % 1).any():
            raise InputError(
                "all times are whole numbers, as samples are. Name that column sample and give "
                "sampling_rate_hz, or convert it to seconds."
            )
        texts, codes = table.texts(table.places["unit"])
        is_blank = np.array([not text for text in texts])
        table.refuse("unit", is_blank[codes], "so its unit is not known. Name it in every row.")
    numbers = [int(found[1]) for text in texts if (found := _WHOLE_NUMBER.fullmatch(text))]
    units, places = np.unique(numbers if len(numbers) == len(texts) else texts, return_inverse=True)
    times_s = times / (entry.sampling_rate_hz or 1)
    return Spikes(times_s, places.astype(np.int32)[codes], units, table.as_table({}, ()).warnings)


def _from_dataset(recording: Any, entry: SpikeFile) -> Spikes:
    """Take back what `read_recording` gave, of which some units may have been selected."""
    if entry.where or entry.sheet or entry.encoding or entry.sampling_rate_hz:
        raise InputError("this recording is read already. Select its units with .sel(cell=...).")
    numbers, owners = recording["unit_number"].values, recording["spike_unit"].values
    places = np.full(max(numbers.max(), owners.max()) + 1, -1, np.int32)
    places[numbers] = np.arange(numbers.size)
    kept, times_s = places[owners] >= 0, recording["spike_time_s"].values
    epochs = {
        name: recording["epoch_s"].values[recording["epoch_condition"].values == name]
        for name in np.atleast_1d(recording["condition"].values).tolist()
    }
    span_s = recording.attrs["first_spike_s"], recording.attrs["last_spike_s"]
    return Spikes(times_s[kept], places[owners[kept]], recording["cell"].values, [], span_s, epochs)
