"""A Phy or Kilosort folder: two arrays, a sampling rate and tables of clusters.

Phy's own reader runs params.py as a program, and Neo's passes over all spikes for each unit.
"""

import ast
import re
from collections.abc import Collection, Set
from pathlib import Path

import numpy as np

from hetlif.checked import naming_file
from hetlif.errors import InputError
from hetlif.readers.columns import Columns, opened
from hetlif.readers.header import AnyOf, column_index, plain
from hetlif.readers.numerals import to_numbers
from hetlif.readers.recordings.sorting import Label, Sorting, check_count, readable
from hetlif.readers.recordings.unit_choice import may_hold_verdicts
from hetlif.readers.sheet import SHORT, text_of
from hetlif.readers.table_keys import TableFile

_LARGEST_ID = 10**7
_SETS_SAMPLE_RATE = re.compile(r"\s*sample_rate\s*([-+*/]?=.*)", re.I)
_ID = AnyOf("cluster_id", "id", "cluster", "unit_id", "unit")
_SUMMARY = "cluster_info"
_GROUP_STEMS = ("cluster_group", "cluster_groups")
_VERDICT_STEMS = (*_GROUP_STEMS, "cluster_kslabel", _SUMMARY)


def read_phy(folder: Path, wanted: Collection[str], sampling_rate_hz: float | None) -> Sorting:
    """Read the folder. `wanted` are the columns that `where` asks about."""
    with naming_file(str(folder)):
        samples, clusters = _spikes(folder)
        rate_hz = _sampling_rate_hz(folder / "params.py", sampling_rate_hz)
    counts = np.bincount(clusters)
    ids = np.flatnonzero(counts)
    places = (np.cumsum(counts > 0) - 1).astype(np.int32)
    labels, warnings = _cluster_labels(folder, {int(x): int(counts[x]) for x in ids}, wanted)
    return Sorting(samples / rate_hz, places[clusters], ids, labels, warnings)


def _spikes(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return each spike's sample and cluster."""
    samples = _whole_numbers(folder / "spike_times.npy")
    path = folder / "spike_clusters.npy"
    if not path.exists() and (folder / "spike_templates.npy").exists():
        path = folder / "spike_templates.npy"  # Until Phy has saved, these are the clusters.
    clusters = _whole_numbers(path)
    if samples.size != clusters.size:
        raise InputError(
            f"spike_times.npy has {samples.size:,} spikes, but {path.name} has {clusters.size:,}. "
            "Copy both from one sorting."
        )
    if not 0 <= clusters.min() <= clusters.max() < _LARGEST_ID:
        raise InputError(
            f"{path.name} has ids from {clusters.min()} to {clusters.max()}. Number the clusters "
            f"from 0 to under {_LARGEST_ID:,}, and remove the spikes that belong to none."
        )
    return samples, clusters.astype(np.int32, copy=False)


def _whole_numbers(path: Path) -> np.ndarray:
    with readable(path):
        values = np.load(path, mmap_mode="r").ravel()
    check_count(values.size)
    if values.dtype.kind in "iu":
        return values
    if values.dtype.kind == "f" and (values == np.rint(values)).all():
        return values.astype(float)  # as MATLAB saves any number
    raise InputError(
        f"{path.name} must hold whole numbers, as a sorter writes: times in samples, and not in "
        "seconds. Save it so."
    )


def _sampling_rate_hz(params: Path, given_hz: float | None) -> float:
    own_hz = _stated_rate_hz(params) if params.is_file() else None
    if own_hz and given_hz not in (None, own_hz):
        raise InputError(f"params.py gives {own_hz:g} Hz. Leave sampling_rate_hz out.")
    if rate_hz := own_hz or given_hz:
        return rate_hz
    raise InputError(
        "its times are in samples, and no params.py ends with a plain sample_rate, such as "
        "sample_rate = 30000. Add that line, or give sampling_rate_hz."
    )


def _stated_rate_hz(params: Path) -> float | None:
    """Return what the last statement about `sample_rate` sets it to, if that is a plain number.

    The file is not parsed whole, as a Windows path in it is often no valid Python.
    """
    with readable(params):
        lines = params.read_text("utf-8-sig", errors="replace").splitlines()
    statements = [one for line in lines for one in line.partition("#")[0].split(";")]
    settings = [found[1] for one in statements if (found := _SETS_SAMPLE_RATE.match(one))]
    try:
        rate_hz = float(ast.literal_eval(settings[-1].removeprefix("=").strip()))
    except (IndexError, SyntaxError, ValueError, TypeError):
        return None
    return rate_hz if 0 < rate_hz < np.inf else None


def _cluster_labels(
    folder: Path, counts: dict[int, int], wanted: Collection[str]
) -> tuple[dict[str, Label], list[str]]:
    """Return the columns of the folder's tables, each from the most trusted file that has it.

    `counts` has each cluster's number of spikes. A table that cannot be used stops the read only if
    the clusters would then lack their verdicts.
    """
    labels = {"cluster_id": Label([str(one) for one in counts], "spike_clusters.npy")}
    warnings = []
    for path in _tables(folder):
        stem, is_of_clusters = path.stem.lower(), path.name.lower().startswith("cluster_")
        if not is_of_clusters and all(column_index(list(labels), x) is not None for x in wanted):
            continue  # Any table of the user's may lie here, so it is read only if needed.
        try:
            columns = _columns(path, counts)
        except InputError as error:
            if stem in _VERDICT_STEMS and not any(map(may_hold_verdicts, labels)):
                raise
            if is_of_clusters:
                warnings.append(f"did not use {str(error).replace(str(path), path.name, 1)}")
            continue
        new = {x: one for x, one in columns.items() if plain(x) not in map(plain, labels)}
        for name, label in new.items():
            if may_hold_verdicts(name) and _may_be_outdated(stem, name, columns, labels):
                warnings.append(f"did not use {name!r} of {path.name}, as it may be out of date.")
            else:
                labels[name] = label
    return labels, warnings


def _may_be_outdated(
    stem: str, name: str, columns: Collection[str], labels: dict[str, Label]
) -> bool:
    """Say whether a file's column of verdicts may be a backup's, or of an earlier sorting."""
    earlier = {Path(x.table).stem.lower() for key, x in labels.items() if may_hold_verdicts(key)}
    if stem == _SUMMARY:  # A new sorting writes cluster_group anew, but leaves this.
        return "n_spikes" not in columns and not earlier.isdisjoint(_GROUP_STEMS)
    return bool(earlier) and stem != f"cluster_{name.lower()}"


def _tables(folder: Path) -> list[Path]:
    """Return the folder's tables, the most trusted first.

    Phy keeps each column in a file of its own, and only sums them up in cluster_info. A copy has a
    longer name than its original, and the older Phy wrote CSV.
    """

    def rank(path: Path) -> tuple[int, bool, int, str]:
        stem = path.stem.lower()
        kinds = [
            stem in _GROUP_STEMS,
            stem.startswith("cluster_") and not stem.startswith((_SUMMARY, *_GROUP_STEMS)),
            stem == _SUMMARY,
            True,
        ]
        return kinds.index(True), path.suffix.lower() == ".csv", len(stem), path.name

    paths = [path for path in folder.iterdir() if path.suffix.lower() in (".tsv", ".csv")]
    return sorted((path for path in paths if path.is_file() and path.stat().st_size), key=rank)


def _columns(path: Path, counts: dict[int, int]) -> dict[str, Label]:
    """Return a table's columns, with an entry for each of these clusters."""
    entry = TableFile(file=path.name)
    with opened(path, [_ID], entry, SHORT) as sheet:
        if not any(map(text_of, sheet.frame.to_numpy(object).flat)):
            return {}  # as Phy saves a column before any cluster has an entry
        table = Columns(sheet, path.name, {"id": _ID}, (), entry, rows_are_cells=False)
        listed = table.values["id"]
        table.refuse("id", (listed % 1 != 0) | (listed < 0), "which is no cluster's id. Mend it.")
        rows = {int(cluster): row for row, cluster in enumerate(listed)}
        if rows.keys().isdisjoint(counts):
            raise InputError("none of its clusters has a spike. Use that of this sorting, or none.")
        last_rows = [rows[int(cluster)] for cluster in listed]
        columns = {}
        for place, name in table.unused().items():
            if name:  # A column of row numbers has no name.
                texts, codes = table.texts(place)
                problem = f"a cluster that a later row gives another {name!r}. Keep one of them."
                table.refuse("id", codes != codes[last_rows], problem)
                entries = [texts[codes[rows[x]]] if x in rows else "" for x in counts]
                columns[name] = Label(entries, path.name, sheet.decimal_mark)
        if path.stem.lower() == _SUMMARY:
            _refuse_stale(columns.get("n_spikes"), rows.keys(), counts)
    return columns


def _refuse_stale(stated: Label | None, listed: Set[int], counts: dict[int, int]) -> None:
    """Phy's summary lists the clusters as they were when it was saved."""
    if stated is None:
        is_stale = not listed <= counts.keys()
    else:
        pairs = zip(to_numbers(list(stated.texts)), counts.values(), strict=True)
        is_stale = any(own != count for own, count in pairs if not np.isnan(own))
    if is_stale:
        raise InputError(
            "its clusters or their n_spikes are not those of the spikes, so it is of an earlier "
            "sorting. Save the folder again in Phy, or delete this file."
        )
