"""The numbers and distributions of one entry of a network file, at given parameters."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NoReturn

from hetlif.checked import SettingError, within
from hetlif.errors import suggestion
from hetlif.networks.arithmetic import evaluated
from hetlif.networks.distributions import Distribution, Varying, typical
from hetlif.networks.formula import Formula
from hetlif.networks.quantities import Quantity

# Beyond this, rounding decides what is drawn from a tail.
_LEAST_KEPT_SHARE = 1e-6


class Entry:
    """Some keys of a file, such as a population's. Each refusal names its key."""

    def __init__(self, keys: Mapping[str, Any], parameters: Mapping[str, float]) -> None:
        self.keys, self.parameters = keys, parameters

    def __contains__(self, key: str) -> bool:
        return key in self.keys

    def refuse(self, key: str, problem: str) -> NoReturn:
        """Raise the error of a key."""
        raise SettingError((key,), problem)

    def part(self, keys: Mapping[str, Any]) -> "Entry":
        """Return other keys at the same parameters."""
        return Entry(keys, self.parameters)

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
        with within(key):
            value = evaluated(self.keys[key], self.parameters)
        if not low <= value <= high:
            self.refuse(key, f"{self._shown(key, value)}. Give from {low:,.10g} to {high:,.10g}.")
        return value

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
        """Return a number or a distribution. One of no width is a number."""
        if not isinstance(self.keys[key], Mapping):
            return self.number(key)
        ((kind, shape),) = self.keys[key].items()
        with within(key, kind):
            return _distribution(kind, self.part(shape))

    def allowed(self, key: str, quantity: Quantity) -> Varying:
        """Return a number or a distribution that gives only what the quantity may be."""
        value = self.varying(key)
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
    """Return a number or a distribution times a positive factor."""
    if isinstance(value, Formula):
        sizes = {key: getattr(value, key) * factor for key in ("typical",)}
        quantiles = tuple(factor * one for one in value.quantiles)
        text = value.text if factor == 1 else f"{factor!r} * ({value.text})"
        return replace(value, text=text, quantiles=quantiles, **sizes)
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
