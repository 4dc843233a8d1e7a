"""A few made-up cells of a population, which show what a formula gives before any are drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from zlib import crc32

import numpy as np

from hetlif.networks.arithmetic import MAX_VALUE, on_arrays
from hetlif.networks.distributions import Distribution, Varying
from hetlif.networks.formula import Formula
from hetlif.networks.streams import Purpose, portable, stream

_CELLS = 128
_QUANTILES = 16


@dataclass
class MadeUpCells:
    """`values` has each quantity and trait of the population `name`, by its name in the file."""

    name: str
    size: int
    values: dict[str, Varying | np.ndarray]
    _columns: dict[tuple[str, str], np.ndarray] = field(default_factory=dict)

    def names(self) -> list[str]:
        """Return what an expression may use of these cells."""
        return [*self.values, "index", "size"]

    def column(self, name: str, end: str) -> np.ndarray:
        """Return the cells' values. Sources and targets are different cells."""
        if (name, end) not in self._columns:
            self._columns[name, end] = np.full(_CELLS, self._made(name, end), float)
        return self._columns[name, end]

    def _made(self, name: str, end: str) -> float | np.ndarray:
        if name == "size":
            return self.size
        value = np.arange(self.size) if name == "index" else self.values[name]
        if isinstance(value, Formula):
            return on_arrays(value.text, {other: self.column(other, end) for other in value.stems})
        rng = stream(0, Purpose.STAND_INS, crc32(f"{end} {name}".encode()))
        shares = rng.permutation(np.arange(_CELLS) + rng.random(_CELLS)) / _CELLS
        if isinstance(value, np.ndarray):
            return value[(shares * value.size).astype(int)]
        return value.at(shares) if isinstance(value, Distribution) else value


# The cells that may stand for "source", for "target", or for "" in a name with neither.
Scope = Mapping[str, Sequence[MadeUpCells]]


def with_estimates(formula: Formula, scope: Scope) -> Formula:
    """Return a formula with its usual values: a cell's own median, and otherwise the mean."""
    arrays = {}
    for name in formula.stems:
        end, _, own = name.rpartition(".")
        column = np.concatenate([cells.column(own, end) for cells in scope[end]])
        arrays[name] = column[:, None] if end == "source" else column
    values = np.ravel(on_arrays(formula.text, arrays))
    values = np.sort(values[np.abs(values) <= MAX_VALUE])
    if values.size < _QUANTILES:
        raise ValueError(
            f"{formula.text} has no finite value for most cells. Avoid dividing by 0, and roots or "
            "logarithms below it."
        )
    means = portable(np.array([part.mean() for part in np.array_split(values, _QUANTILES)]))
    typical = portable(np.median(values) if "" in scope else values.mean())
    return replace(formula, typical=float(typical), quantiles=tuple(means.tolist()))
