"""A wiring that the user gives, synapse by synapse. Cells are numbered from 0."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hetlif.arrays import numbers_in
from hetlif.errors import InputError
from hetlif.networks.parameters import MAX_CELLS, MAX_DELAY_MS

MAX_TABLE_SYNAPSES = 50_000_000
MAX_WEIGHT = 1e6


class SynapseTable(NamedTuple):
    """Synapses in canonical order: by source, then target, delay and weight.

    A cell's g_E is the sum of weight times G over its E sources, and likewise g_I; a pair that is
    listed twice counts twice. `delay_ms` is None if the network's holds. `row` and `origin` say
    where each synapse came from, for messages: they are no part of the wiring. Nor are `listed`,
    the numbers of sources and of targets if the table gives them, and `signs`, which has for each
    column that tells it 1 where a synapse is said to excite, and -1 where it is said to inhibit.
    """

    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    delay_ms: np.ndarray | None = None
    row: np.ndarray | None = None
    origin: str = "synapses"
    listed: np.ndarray | None = None
    signs: Mapping[str, np.ndarray] | None = None

    def columns(self) -> dict[str, np.ndarray]:
        """Return the arrays that define the wiring, by name."""
        arrays = {"source": self.source, "target": self.target, "weight": self.weight}
        return arrays if self.delay_ms is None else arrays | {"delay_ms": self.delay_ms}

    def check_signs(self, inhibits: Any, cause: str) -> None:
        """Refuse a synapse that is said to do other than `inhibits`, which is so for this cause."""
        for name, signs in (self.signs or {}).items():
            if (is_wrong := signs == np.where(inhibits, 1, -1)).any():
                assert self.row is not None
                first = np.flatnonzero(is_wrong)[self.row[is_wrong].argmin()]
                raise InputError(
                    f"{self.origin}, row {self.row[first]}: column {name[:40]!r} says that cell "
                    f"{self.source[first]} {'excites' if signs[first] > 0 else 'inhibits'}, but "
                    f"{cause} If the column means something else, remove it."
                )

    def between(self, sources: slice, targets: slice) -> "SynapseTable":
        """Return the synapses between two ranges of cells, numbered from the start of each."""
        chosen = (sources.start <= self.source) & (self.source < sources.stop)
        chosen &= (targets.start <= self.target) & (self.target < targets.stop)
        source, target, *rest = (column[chosen] for column in self.columns().values())
        return SynapseTable(source - sources.start, target - targets.start, *rest)


def synapse_table(
    source: Any,
    target: Any,
    weight: Any,
    delay_ms: Any = None,
    row: Any = None,
    origin: str = "synapses",
    listed: Any = None,
    signs: Mapping[str, np.ndarray] | None = None,
) -> SynapseTable:
    """Check columns of numbers, and put them in canonical order.

    Messages name `origin` and a synapse's `row`, which is its position from 0 unless given.
    """
    if np.size(source) > MAX_TABLE_SYNAPSES:
        raise InputError(
            f"{origin}: row {MAX_TABLE_SYNAPSES + 1:,} is past the limit of "
            f"{MAX_TABLE_SYNAPSES:,} synapses. Use fewer, or let hetlif draw the wiring."
        )
    given = SynapseTable(source, target, weight, delay_ms).columns()
    columns = {
        name: numbers_in("ms" if name == "delay_ms" else "1", f"{origin}: {name}", column)
        for name, column in given.items()
    }
    if {column.shape for column in columns.values()} != {(np.size(source),)}:
        raise InputError(
            f"{origin}: the columns must have one length, with a row for each synapse."
        )
    rows = np.arange(np.size(source)) if row is None else np.asarray(row)
    for name, column in columns.items():
        is_cell = name in ("source", "target")
        highest = {"weight": MAX_WEIGHT, "delay_ms": MAX_DELAY_MS}.get(name, MAX_CELLS - 1)
        allowed = (column >= 0) & (column <= highest)
        if is_cell:
            allowed &= column == np.floor(column)
        remedy = f"Use a {'whole number' if is_cell else 'number'} from 0 to {highest:,.0f}."
        if is_cell:
            remedy += " If these are the cells' names, list them all in order as `ids`."
        if name == "weight":
            remedy += " The sign comes from the source's population, or from a file's projection."
        refuse_first(~allowed, name, column, rows, origin, remedy)

    pairs = columns["source"] * MAX_CELLS + columns["target"]
    order = np.argsort(pairs, kind="stable")
    repeats = np.flatnonzero(np.diff(pairs[order]) == 0)
    tied = np.union1d(repeats, repeats + 1)
    keys = (columns["weight"], columns.get("delay_ms", pairs), pairs)
    order[tied] = order[tied][np.lexsort([key[order[tied]] for key in keys])]
    ordered = {name: column[order] + 0.0 for name, column in columns.items()}  # no -0.0 to hash
    source, target = (ordered[name].astype(np.int32) for name in ("source", "target"))
    listed = None if listed is None else np.asarray(listed, np.int64)
    signs = {name: column[order] for name, column in (signs or {}).items()}
    wiring = source, target, ordered["weight"], ordered.get("delay_ms")
    return SynapseTable(*wiring, rows[order], origin, listed, signs)


def refuse_first(
    refused: np.ndarray, name: str, column: np.ndarray, rows: np.ndarray, origin: str, remedy: str
) -> None:
    """Name the refused synapse that comes first in its file."""
    if refused.any():
        first = np.flatnonzero(refused)[rows[refused].argmin()]
        shown = "missing" if np.isnan(column[first]) else f"{column[first]:.10g}"
        raise InputError(f"{origin}, row {rows[first]}: {name} is {shown}. {remedy}")
