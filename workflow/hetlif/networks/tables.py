"""A table once it is read and checked, as every reader returns it."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hetlif.networks.stimuli import Waveform
from hetlif.networks.synapse_table import SynapseTable


def key_of(arrays: Mapping[str, np.ndarray]) -> str:
    """Return a hash of a table's columns."""
    hashed = hashlib.sha256()
    for name, values in arrays.items():
        hashed.update(f"{name}:{values.size}:".encode())
        hashed.update(np.ascontiguousarray(values).data)
    return hashed.hexdigest()[:24]


@dataclass(frozen=True, eq=False)
class Table:
    """Cells, synapses, a waveform or rates. `source` and `description` are for people.

    `is_sample` marks cells that stand for a larger population, and so may be bootstrapped.
    `gaps` counts the rows that were empty or skipped.
    """

    content: Any  # columns by name, a SynapseTable or a Waveform
    source: str
    description: Sequence[str] = ()
    warnings: Sequence[str] = ()
    is_scaled_by_mean: bool = False
    is_sample: bool = False
    gaps: int = 0

    @cached_property
    def arrays(self) -> dict[str, np.ndarray]:
        """The columns that decide a result, by name."""
        if isinstance(self.content, SynapseTable):
            listed = self.content.listed
            return self.content.columns() | ({} if listed is None else {"listed": listed})
        columns = self.content._asdict() if isinstance(self.content, Waveform) else self.content
        return {name: np.asarray(columns[name], dtype=float) for name in sorted(columns)}

    @cached_property
    def key(self) -> str:
        """A hash of the values, whatever file they came from."""
        return key_of(self.arrays)

    @property
    def rows(self) -> int:
        """The number of rows."""
        return next(iter(self.arrays.values())).size

    def lost_cells(self, size: int) -> str:
        """Say why these rows cannot be a population's cells one by one, if gaps have cost some."""
        if not self.rows < size <= self.rows + self.gaps:
            return ""
        return (
            f"{self.source} gives only {self.rows:,} of the {size:,} cells, as some rows are blank "
            "or unusable. It would be resampled, so the cells would no longer match its rows or a "
            "table of synapses. Fill in or correct those rows, or set `keep_outliers: true`."
        )
