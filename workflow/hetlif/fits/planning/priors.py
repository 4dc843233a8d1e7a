"""A bank's specification, and the networks that it describes.

A specification is plain data, and is the bank's key in the cache:

    seed, simulation: as in a sweep
    population, cells: the names of those that were recorded, and how many of their cells are kept
    free: {parameter: [low, high]}, the uniform priors that all conditions share
    whole: those free parameters that are whole numbers
    squared: those whose prior is the square of a uniform one, which favours small values
    conditions: a list of
        fixed: {parameter: value}, as a point's
        free: {parameter: [low, high]}
        nuisances: {parameter: its largest value}
        spreads: {parameter: the [population, stem] of each quantity that it spreads}
        levelled: the [population, stem] of each quantity whose distribution is dropped
        named: in a fit's result, the parameters that `fixed` has only as numbers
        tables: {role: the table's key}

A draw is a list of shares from 0 to 1: one for each prior, and then one for each nuisance.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hetlif.presets.parameters import PARAMETERS

Specification = Mapping[str, Any]
# Beside a network's parameters: the share of their variance that its cells' quantities take anew.
REDRAWN = "redrawn"
# A rival's own. Each has a space, so that no network's parameter can have its name.
ADDED_INPUT = "added input"
FOLLOWING = "share by which resets follow"
SKEW = "skew of the spread"
# Under this, a draw's settings hold its condition's `spreads` and `levelled`.
CHANGES = "changes of cells"
# The draws from a posterior by which a model is judged. 60 values give a p of exactly 5%.
CHECKS = 59


class Prior(NamedTuple):
    """A free parameter, uniform between two bounds. A shared one has no condition."""

    name: str
    condition: int | None
    low: float
    high: float
    is_whole: bool
    is_squared: bool

    def title(self, conditions: Sequence[str]) -> str:
        """Return its name in results: "sigma_q", or "bias_e[active]" for a condition's own."""
        return self.name if self.condition is None else f"{self.name}[{conditions[self.condition]}]"

    def at(self, share: float) -> float:
        """Return the value that has this share of the prior below it."""
        if self.is_whole:
            return min(self.high, self.low + int(share * (self.high - self.low + 1)))
        if self.is_squared:
            share = share**2
        return self.low + share * (self.high - self.low)


def priors_of(specification: Specification) -> list[Prior]:
    """Return the free parameters: the shared ones, then those of each condition."""
    owners = [(None, specification), *enumerate(specification["conditions"])]
    squared = specification.get("squared", ())
    return [
        Prior(name, condition, low, high, name in specification["whole"], name in squared)
        for condition, owner in owners
        for name in sorted(owner["free"], key=lambda x: ([*PARAMETERS, x].index(x), x))
        for low, high in [owner["free"][name]]
    ]


def populations_of(specification: Specification) -> list[str]:
    """Return the populations that were recorded. A stored fit may have a bare name."""
    names = specification["population"]
    return [names] if isinstance(names, str) else names


def nuisances_of(specification: Specification) -> list[str]:
    """Return the nuisances of any condition, in the order of their shares."""
    return sorted({name for one in specification["conditions"] for name in one["nuisances"]})


def parameters_at(specification: Specification, shares: Sequence[float]) -> list[dict[str, Any]]:
    """Return each condition's parameters in a draw."""
    priors = priors_of(specification)
    drawn = list(zip(priors, shares[: len(priors)], strict=True))
    unknown = dict(zip(nuisances_of(specification), shares[len(priors) :], strict=True))
    return [
        condition["fixed"]
        | {name: unknown[name] * most for name, most in condition["nuisances"].items()}
        | {prior.name: prior.at(x) for prior, x in drawn if prior.condition in (None, at)}
        | {CHANGES: _changes(specification, condition)}
        for at, condition in enumerate(specification["conditions"])
    ]


def _changes(specification: Specification, condition: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "recorded": populations_of(specification),
        "spreads": condition.get("spreads", {}),
        "levelled": condition.get("levelled", []),
    }
