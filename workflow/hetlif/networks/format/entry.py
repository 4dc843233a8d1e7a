"""The numbers and distributions of one entry of a network file, at given parameters."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NoReturn

from hetlif.checked import SettingError, within
from hetlif.errors import suggestion
from hetlif.networks.arithmetic import CONSTANTS, MAX_VALUE, evaluated, folded, names_in
from hetlif.networks.distributions import Distribution, Varying, typical
from hetlif.networks.format.made_up import Scope, with_estimates
from hetlif.networks.formula import Formula
from hetlif.networks.quantities import Quantity

# Beyond this, rounding decides what is drawn from a tail.
_LEAST_KEPT_SHARE = 1e-6
_LEAST_POSITIVE = 1e-6


class Entry:
    """Some keys of a file, such as a population's. Each refusal names its key.

    `path` leads to these keys. Their expressions may use the cells of `scope`.
    """

    def __init__(
        self,
        keys: Mapping[str, Any],
        parameters: Mapping[str, float],
        path: str,
        scope: Scope | None = None,
    ) -> None:
        self.keys, self.parameters, self.path, self.scope = keys, parameters, path, scope or {}

    def __contains__(self, key: str) -> bool:
        return key in self.keys

    def refuse(self, key: str, problem: str) -> NoReturn:
        """Raise the error of a key."""
        raise SettingError((key,), problem)

    def part(self, keys: Mapping[str, Any]) -> "Entry":
        """Return other keys at the same parameters."""
        return Entry(keys, self.parameters, self.path, self.scope)

    def under(self, key: str) -> "Entry":
        """Return the keys that stand under one of these."""
        return Entry(self.keys[key], self.parameters, f"{self.path}.{key}", self.scope)

    def using(self, scope: Scope) -> "Entry":
        """Return the same keys, whose expressions may use these cells."""
        return Entry(self.keys, self.parameters, self.path, scope)

    def one_of(self, choices: Collection[str], is_needed: bool = True) -> str:
        """Return which of these keys is given, or "" if none is."""
        given = [key for key in choices if key in self]
        if len(given) > 1:
            raise ValueError(f"has both {given[0]} and {given[1]}. Keep one.")
        if is_needed and not given:
            raise ValueError(f"needs one of {', '.join(choices)}. Add it.")
        return next(iter(given), "")

    def named(self, key: str, name: str, known: Mapping[str, Any]) -> Any:
        """Return the population or receptor that a key names."""
        if name not in known:
            what = "receptor" if key == "receptor" else "population"
            self.refuse(key, f"there is no {what} {name[:40]!r}. {suggestion(name, known)}")
        return known[name]

    def number(self, key: str, low: float = -1e6, high: float = 1e6) -> float:
        """Return a number within these bounds."""
        if names := self._names_of_cells(key):
            name = min(names)
            remedy = suggestion(name, self.parameters)
            if "." in name or any(name in cells.names() for cells in self.scope.get("", [])):
                remedy = "This number cannot differ between cells, so use parameters only."
            self.refuse(key, f"{name!r} is not a number, nor among `parameters`. {remedy}")
        with within(key):
            value = evaluated(self.keys[key], {**CONSTANTS, **self.parameters})
        if not low <= value <= high:
            self.refuse(key, f"{self._shown(key, value)}. Give from {low:,.10g} to {high:,.10g}.")
        return value

    def each(self, key: str, low: float = -1e6, high: float = 1e6) -> float | Formula:
        """Return a number, or a formula of the cells in scope, within these bounds."""
        if not (names := self._names_of_cells(key)):
            return self.number(key, low, high)
        with within(key):
            for name in sorted(names):
                self._check_in_scope(name)
            text = folded(self.keys[key], {**CONSTANTS, **self.parameters})
            formula = Formula(text, low=low, high=high, key=f"{self.path}.{key}")
            return with_estimates(formula, self.scope)

    def _names_of_cells(self, key: str) -> set[str]:
        """A parameter wins over anything else of its name."""
        if not isinstance(self.keys[key], str):
            return set()
        return names_in(self.keys[key]) - self.parameters.keys() - CONSTANTS.keys()

    def _check_in_scope(self, name: str) -> None:
        end, _, own = name.rpartition(".")
        allowed = " or ".join(f"{one}.{own}".lstrip(".") for one in self.scope)
        if end and end not in self.scope:
            forms = " or ".join(f"{one}.NAME".lstrip(".") for one in self.scope)
            raise ValueError(f"{name} has no meaning here. Use parameters, and {forms} only.")
        known = [x for group in self.scope.values() for cells in group for x in cells.names()]
        if not end and own in known and end not in self.scope:
            raise ValueError(f"{name} does not say whose it is. Write {allowed}.")
        if not end and own not in known:
            raise ValueError(
                f"{name!r} is not a number, nor among `parameters` or the cells' traits. "
                f"{suggestion(name, [*self.parameters, *known])}"
            )
        for cells in self.scope[end]:
            if own not in cells.names():
                raise ValueError(
                    f"the population {cells.name} has no trait or quantity {own!r}. "
                    f"{suggestion(own, cells.names())} Or add it under its `traits`."
                )

    def whole(self, key: str, low: int, high: int) -> int:
        """Return a whole number within these bounds. Arithmetic on parameters is rounded."""
        value = self.number(key, -math.inf, math.inf)
        # Arithmetic on numbers alone, as in 0.29 * 100, can miss a whole number by a rounding.
        is_whole = math.isclose(value, round(value), rel_tol=1e-12)
        if not is_whole and not isinstance(self.keys[key], str):
            self.refuse(key, f"{value:.15g} is not a whole number. Round it.")
        if not low <= round(value) <= high:
            self.refuse(key, f"{self._shown(key, value)}. Give from {low:,} to {high:,}.")
        return round(value)

    def varying(self, key: str) -> Varying:
        """Return a number, a formula or a distribution. One of no width is a number."""
        if not isinstance(self.keys[key], Mapping):
            return self.each(key)
        ((kind, shape),) = self.keys[key].items()
        with within(key, kind):
            return _distribution(kind, self.part(shape))

    def allowed(self, key: str, quantity: Quantity) -> Varying:
        """As `varying`, but it gives only what the quantity may be."""
        value = self.varying(key)
        if isinstance(value, Formula):
            low = _LEAST_POSITIVE if quantity.is_positive else max(quantity.low, -MAX_VALUE)
            return replace(value, low=low, high=quantity.high)
        if isinstance(value, Distribution):
            low, high = value.support
            if low < 0 <= quantity.low:
                bound = "more than 0" if quantity.is_positive else "0"
                self.refuse(
                    key,
                    f"this {value.kind} can give a negative {quantity.meaning}. Add a `low` of "
                    f"{bound}, or use a lognormal or a gamma.",
                )
            if quantity.high == 1 < high:
                self.refuse(key, f"this {value.kind} can give more than 1. Add `high: 1`.")
        if not quantity.allows(typical(value)):
            self.refuse(key, f"{self._shown(key, typical(value))}. Give {quantity.limits()}.")
        return value

    def _shown(self, key: str, value: float) -> str:
        given = self.keys[key]
        start = f"{given} = " if isinstance(given, str) else ""
        return f"{start}{value:,.10g} is not allowed"


def scaled(value: Varying, factor: float) -> Varying:
    """Return a number, a formula or a distribution times a positive factor."""
    if isinstance(value, Formula):
        quantiles = tuple(factor * one for one in value.quantiles)
        return replace(value, scale=factor, typical=factor * value.typical, quantiles=quantiles)
    if not isinstance(value, Distribution):
        return value * factor
    sizes = {key: getattr(value, key) * factor for key in ("centre", "width", "low", "high")}
    return replace(value, **sizes)


def _distribution(kind: Any, shape: Entry) -> Varying:
    low = shape.number("low") if "low" in shape else -math.inf
    high = shape.number("high") if "high" in shape else math.inf
    if low > high:
        shape.refuse("low", f"{low:g} is above `high`, which is {high:g}. Exchange them.")
    if kind == "uniform":
        return Distribution(kind, low=low, high=high) if low < high else low
    centre_key, width_key = ("centre", "half_width") if kind == "lorentzian" else ("mean", "sd")
    centre, width = shape.number(centre_key), shape.number(width_key, 0)
    if width and not centre and kind in ("lognormal", "gamma"):
        shape.refuse("mean", f"a {kind} with an sd cannot have a mean of 0. Use a normal.")
    found = Distribution(kind, centre, width, low, high)
    if low <= centre <= high and (not width or low == high):
        return centre
    least, most = found.support
    if not low <= centre <= high and (
        not width or least >= most or found.kept_share() < _LEAST_KEPT_SHARE
    ):
        raise ValueError(
            f"`low` and `high` leave nothing of a distribution around {centre:g}. Widen them."
        )
    return found
