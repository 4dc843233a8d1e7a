"""A number that each cell, or each pair of cells, gets from its own quantities and traits."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, is_dataclass
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from hetlif.errors import InputError
from hetlif.networks.arithmetic import MAX_VALUE, factors_of, names_in, on_arrays
from hetlif.networks.quantities import stem_of

# One population's part of CellValues.
Cells = Mapping[str, np.ndarray]
NO_CELLS: Cells = {}


def as_given(cells: Cells, stem: str) -> np.ndarray:
    """Return a quantity as its key means it. The cells' "noise" also has that of noise_pa in it."""
    if stem == "noise" and "noise_voltage" in cells:
        return cells["noise_voltage"]
    return cells[stem]


@dataclass(frozen=True)
class Formula:
    """An expression with the parameters put in, such as 0.5 * source.hub or threshold_mv - 10.

    Its names are keys of a network file, traits, `index` and `size`. A value outside [low, high]
    is refused wherever it is computed, by a message that calls the formula `key`. A value
    that passes is multiplied by `scale`.

    `typical` and the equally likely `quantiles` are estimates from a few made-up cells, without
    their correlations. They serve for costs and rough checks, and never for a result.
    """

    text: str
    typical: float = 1.0
    quantiles: tuple[float, ...] = (1.0,)
    low: float = -MAX_VALUE
    high: float = MAX_VALUE
    scale: float = 1.0
    key: Annotated[str, Field(exclude=True)] = field(default="an expression", compare=False)

    @cached_property
    def stems(self) -> dict[str, str]:
        """The stem of each name that it uses: "trait_hub" for hub, source.hub or target.hub."""
        return {name: stem_of(name.rpartition(".")[2]) for name in sorted(names_in(self.text))}

    @property
    def uses_place(self) -> bool:
        """Whether it tells cells apart by their `index` or their `group`."""
        return not {"index", "group"}.isdisjoint(self.stems.values())

    def of(self, cells: Cells) -> np.ndarray:
        """Return each cell's value. These cells stand for its `source` or its `target` too."""
        arrays = {name: as_given(cells, stem) for name, stem in self.stems.items()}
        values = np.broadcast_to(on_arrays(self.text, arrays), cells["index"].shape)
        return self._checked(values, lambda at: f"cell {at[0]}")

    def of_pairs(
        self, sources: Cells, targets: Cells, source: np.ndarray, target: np.ndarray, skip: Any = ()
    ) -> np.ndarray:
        """Return the value of each pair. `source` and `target` number its cells, and broadcast.

        The pairs at the index `skip`, which cannot be linked, get 0.
        """
        values = self.unchecked_of_pairs(sources, targets, source, target)
        source, target = np.broadcast_arrays(source, target)
        if np.shape(values) != source.shape:
            values = np.broadcast_to(values, source.shape).copy()
        if len(skip):
            values[skip] = 0
        return self._checked(values, lambda at: f"source {source[at]} and target {target[at]}")

    def unchecked_of_pairs(
        self, sources: Cells, targets: Cells, source: np.ndarray, target: np.ndarray
    ) -> Any:
        """Return what the text gives for each pair, with no bounds and no `scale`."""
        arrays = {}
        for name, stem in self.stems.items():
            cells, chosen = (sources, source) if name.startswith("source.") else (targets, target)
            arrays[name] = as_given(cells, stem)[chosen]
        return on_arrays(self.text, arrays)

    def by_end(self) -> dict[str, list[str]] | None:
        """Return the factors of the "source" and those of the "target", if it is their product."""
        found: dict[str, list[str]] = {"source": [], "target": []}
        for text in factors_of(self.text):
            ends = {name.partition(".")[0] for name in names_in(text)} or {"target"}
            if len(ends) > 1:
                return None
            found[ends.pop()].append(text)
        return found

    def factors(self, sources: Cells, targets: Cells) -> tuple[np.ndarray, np.ndarray] | None:
        """Return each source's factor and each target's, if the formula is their product.

        There are none if some product is out of bounds, as that pair may never be linked.
        """
        if (texts := self.by_end()) is None:
            return None
        products = {}
        for end, cells in (("source", sources), ("target", targets)):
            text = " * ".join(f"({factor})" for factor in texts[end]) or "1"
            arrays = {name: as_given(cells, self.stems[name]) for name in names_in(text)}
            products[end] = np.full(cells["index"].size, on_arrays(text, arrays))
        # The product is at its extremes, or NaN, where the factors are.
        of_source, of_target = ([x.min(), x.max()] for x in products.values())
        with np.errstate(all="ignore"):
            extremes = np.outer(of_source, of_target)
        if not self.low <= extremes.min() <= extremes.max() <= self.high:
            return None
        return products["source"], self.scale * products["target"]

    def _checked(self, values: np.ndarray, whose: Callable[[tuple], str]) -> np.ndarray:
        if values.size == 0 or (values.min() >= self.low and values.max() <= self.high):
            return values if self.scale == 1 else self.scale * values
        is_allowed = (values >= self.low) & (values <= self.high)
        at = np.unravel_index(is_allowed.argmin(), values.shape)
        if not np.isfinite(values[at]):
            raise InputError(
                f"{self.key}: {self.text} has no finite value for {whose(at)}. Avoid dividing by "
                "0, and roots or logarithms below it."
            )
        side, bound, function = "below", self.low, "max"
        if values[at] > self.high:
            side, bound, function = "above", self.high, "min"
        raise InputError(
            f"{self.key}: {self.text} is {values[at]:.4g} for {whose(at)}, but may not be {side} "
            f'{bound:g}. Change it, or bound it as in "{function}(..., {bound:g})".'
        )


def of_each(value: float | Formula, cells: Cells) -> np.ndarray:
    """Return a number or a formula for each of these cells."""
    if isinstance(value, Formula):
        return value.of(cells)
    return np.full(cells["index"].size, value, float)


def formulas_in(part: Any) -> Iterator[Formula]:
    """Yield every formula in a Blueprint, or in some of its parts."""
    if isinstance(part, Formula):
        yield part
    elif is_dataclass(part):
        yield from formulas_in(vars(part))
    elif isinstance(part, Mapping | tuple):
        for item in part.values() if isinstance(part, Mapping) else part:
            yield from formulas_in(item)
