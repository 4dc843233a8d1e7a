"""The spikes in a Phy or Kilosort folder, and in an NWB file."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from hetlif.errors import InputError
from hetlif.io.columns import reading
from hetlif.io.header import plain
from hetlif.io.keys import TableFile

MOST_SPIKES = 500_000_000
_SAMPLE_RATE = re.compile(rb"^\s*sample_rate\s*=\s*(\d+\.?\d*(e\+?\d+)?)\s*(#.*)?$", re.I | re.M)


class Spikes(NamedTuple):
    """Spike times, each with its `cell`: a place in `units`, which holds the ids in order.

    `span_s` is the first and the last spike of all units, also of those that were left out.
    `epochs` by condition, and `observed_s` by unit, are arrays of [start, stop].
    """

    time_s: np.ndarray
    cell: np.ndarray
    units: np.ndarray
    warnings: Sequence[str]
    span_s: tuple[float, float] | None = None
    epochs: Mapping[str, Any] = MappingProxyType({})
    observed_s: Mapping[Any, np.ndarray] = MappingProxyType({})


def read_phy(folder: Path, entry: TableFile, sampling_rate_hz: float | None) -> Spikes:
    """Read the folder's two arrays, its sampling rate and its tables of clusters.

    Phy's own reader runs params.py as a program, and Neo's passes over all spikes for each unit.
    """
    _refuse_table_keys(entry)
    is_uncurated = not (folder / "spike_clusters.npy").exists()
    has_templates = is_uncurated and (folder / "spike_templates.npy").exists()
    samples = _array(folder / "spike_times.npy")
    clusters = _array(folder / f"spike_{'templates' if has_templates else 'clusters'}.npy")
    if samples.size != clusters.size or not 0 <= clusters.min() <= clusters.max() < 10**7:
        raise InputError("its spike times and clusters do not belong together. Save it again.")
    rate_hz = _sampling_rate_hz(folder / "params.py", sampling_rate_hz)
    is_unit = np.zeros(int(clusters.max()) + 1, bool)
    is_unit[clusters] = True
    labels, warnings = _cluster_labels(folder, np.flatnonzero(is_unit)), []
    if "group" in labels and "group" not in map(plain, entry.where or ()):
        if count := (is_noise := labels["group"].map(plain) == "noise").sum():
            warnings = [f"{folder.name}: left out {count} clusters that are labelled noise."]
        labels = labels[~is_noise]
    units = _chosen(labels, "cluster_id", entry)
    places = np.full(is_unit.size, -1, np.int32)
    places[units] = np.arange(units.size)
    kept = (cells := places[clusters]) >= 0
    span_s = samples.min() / rate_hz, samples.max() / rate_hz
    return Spikes(samples[kept] / rate_hz, cells[kept], units, warnings, span_s)


def read_nwb(path: Path, entry: TableFile, sampling_rate_hz: float | None) -> Spikes:
    """Read the table `units`, with PyNWB."""
    _refuse_table_keys(entry)
    if sampling_rate_hz:
        raise InputError("an NWB file has its times in seconds. Leave sampling_rate_hz out.")
    try:
        import pynwb
    except ImportError:
        raise InputError("an NWB file needs PyNWB. Install it with: pip install pynwb") from None
    with _readable(path), pynwb.NWBHDF5IO(path, "r") as file:
        table = file.read().units
        if table is None or "spike_times" not in table.colnames:
            raise InputError("it has no units with spike times. Give a file of sorted spikes.")
        _check_count(len(table["spike_times"].target))
        wanted, ids = set(map(plain, entry.where or ())), table.id[:].tolist()
        if len(set(ids)) < len(ids):
            raise InputError("two of its units have the same id. Give each its own.")
        labels = {name: table[name][:] for name in table.colnames if plain(name) in wanted}
        units = _chosen({"id": ids} | labels, "id", entry)
        rows = {unit: ids.index(unit) for unit in units.tolist()}
        trains = [np.asarray(table["spike_times"][row], float) for row in rows.values()]
        observed_s = {
            unit: np.reshape(table["obs_intervals"][row], (-1, 2))
            for unit, row in rows.items()
            if "obs_intervals" in table.colnames
        }
    cells = np.repeat(np.arange(units.size, dtype=np.int32), list(map(len, trains)))
    return Spikes(np.concatenate(trains), cells, units, [], observed_s=observed_s)


def _refuse_table_keys(entry: TableFile) -> None:
    if entry.sheet is not None or entry.encoding:
        raise InputError("only a table has a `sheet` or an `encoding`. Leave that out.")


def _check_count(spikes: int) -> None:
    if not 0 < spikes <= MOST_SPIKES:
        raise InputError(f"it has {spikes:,} spikes. Give from 1 to {MOST_SPIKES:,}.")


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    if not path.is_file():
        raise InputError(f"there is no {path.name}. Check the path, and that the copy is whole.")
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, TypeError, EOFError) as error:
        raise InputError(f"{path.name} cannot be read ({error}). Copy it again.") from None


def _array(path: Path) -> np.ndarray:
    with _readable(path):
        values = np.load(path, mmap_mode="r").ravel()
    _check_count(values.size)
    if values.dtype.kind not in "iu":
        raise InputError(f"{path.name} must hold whole numbers, as a sorter writes. Save it again.")
    return values


def _sampling_rate_hz(params: Path, given_hz: float | None) -> float:
    found = _SAMPLE_RATE.search(params.read_bytes()) if params.is_file() else None
    own_hz = float(found[1]) if found else given_hz
    if not own_hz:
        raise InputError(
            "its times are in samples, and no params.py gives a sample_rate. Add that file, or "
            "give sampling_rate_hz."
        )
    if given_hz not in (None, own_hz):
        raise InputError(f"params.py gives {own_hz:g} Hz. Leave sampling_rate_hz out.")
    return own_hz


def _cluster_labels(folder: Path, clusters: np.ndarray) -> Any:
    """Return all that the folder's tables say of these clusters. Phy's own summary comes last."""
    import pandas as pd

    labels = pd.DataFrame(index=pd.Index(clusters, name="cluster_id"))
    for path in sorted(folder.glob("cluster_*.tsv"), key=lambda x: (x.stem == "cluster_info", x)):
        with _readable(path):
            table = pd.read_csv(path, sep="\t", index_col=0).reindex(labels.index)
        labels = labels.assign(**{name: x for name, x in table.items() if name not in labels})
    texts = [name for name in labels if name == "group" or labels[name].dtype.kind not in "iuf"]
    return labels.astype(dict.fromkeys(texts, object)).fillna(dict.fromkeys(texts, "unsorted"))


def _chosen(labels: Any, name: str, entry: TableFile) -> np.ndarray:
    """Return the ids in a column of a table of units that `where` keeps, in order."""
    with reading(labels, {"id": name}, entry, rows_are_cells=False) as table:
        return np.sort(table.values["id"].astype(np.int64))
