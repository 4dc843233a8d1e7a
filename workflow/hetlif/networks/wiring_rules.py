"""Rules for who hears whom. Cells are numbered within their own population."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from hetlif.networks.distributions import Distribution, drawn, typical
from hetlif.networks.formula import Cells, Formula


@dataclass(frozen=True)
class InDegree:
    """Each target has this many sources, none twice and never itself. A drawn one is rounded.

    With `draws_itself`, a cell may draw itself, and then loses that link. With `prefer`, a
    source's chance to be chosen is in proportion to that formula of the pair.
    """

    in_degree: int | Distribution | Formula
    draws_itself: bool = False
    prefer: Formula | None = None

    def mean_input(self, sources: float, targets: int) -> Any:
        """Return a target's summed weight, in units of the projection's, if it can hear so many."""
        return typical(self.in_degree)

    def degrees(
        self, rng: np.random.Generator, choices: np.ndarray, has_itself: bool, cells: Cells
    ) -> Any:
        """Draw each target's number of sources, given how many it can choose from."""
        degrees = np.rint(drawn(self.in_degree, rng, choices.size, cells)).astype(np.int64)
        if has_itself and self.draws_itself:
            degrees -= rng.integers(choices[0] + 1, size=choices.size) < degrees
        return degrees


@dataclass(frozen=True)
class Probability:
    """Each pair of two different cells is linked by a coin flip."""

    probability: float | Formula

    def mean_input(self, sources: float, targets: int) -> Any:
        """As for `InDegree`."""
        return typical(self.probability) * sources

    def degrees(
        self, rng: np.random.Generator, choices: np.ndarray, has_itself: bool, cells: Cells
    ) -> Any:
        """As for `InDegree`, if all pairs have one probability."""
        assert not isinstance(self.probability, Formula)
        return rng.binomial(choices, self.probability)


@dataclass(frozen=True)
class Total:
    """So many pairs, drawn with replacement: one may come twice, and a cell may hear itself.

    With `prefer`, each synapse's target is drawn as usual. Its source is then drawn in proportion
    to that formula of the pair, and is never the target itself.
    """

    total: int
    prefer: Formula | None = None

    def mean_input(self, sources: float, targets: int) -> Any:
        """As for `InDegree`."""
        return self.total / targets


@dataclass(frozen=True)
class Listed:
    """The `rows` of a SynapseTable, whose weights multiply the projection's."""

    rows: int
    table: Annotated[Any, Field(exclude=True)] = None

    def mean_input(self, sources: float, targets: int) -> Any:
        """Return each target's summed weight, in units of the projection's."""
        return np.bincount(self.table.target, self.table.weight, targets)


Rule = InDegree | Probability | Total | Listed


def formula_of_pairs(rule: Rule) -> Formula | None:
    """Return the formula that a rule computes for every pair of cells, if it has one."""
    if isinstance(rule, InDegree | Total):
        return rule.prefer
    if isinstance(rule, Probability) and isinstance(rule.probability, Formula):
        return rule.probability
    return None
