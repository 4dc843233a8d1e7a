"""Distributions of a cell's quantity, an in-degree, a weight or a delay."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from hetlif.networks.formula import NO_CELLS, Cells, Formula
from hetlif.networks.streams import portable

Kind = Literal["normal", "lognormal", "gamma", "uniform", "lorentzian"]


@dataclass(frozen=True)
class Distribution:
    """A distribution that is shaped by `centre` and `width`, and then truncated to [low, high].

    Those are the mean and SD of the value itself, or a Lorentzian's centre and half-width. A
    negative mean mirrors a lognormal or a gamma. A uniform one has only its bounds.
    """

    kind: Kind
    centre: float = 0.0
    width: float = 1.0
    low: float = -math.inf
    high: float = math.inf

    @property
    def support(self) -> tuple[float, float]:
        """The bounds of what it can give."""
        if self.kind not in ("lognormal", "gamma"):
            return self.low, self.high
        if self.centre > 0:
            return max(self.low, 0.0), self.high
        return self.low, min(self.high, 0.0)

    def kept_share(self) -> float:
        """Return the probability that the truncation leaves."""
        below, _ = self._functions()
        return float(abs(below(self.support[1]) - below(self.support[0])))

    def at(self, shares: Any) -> np.ndarray:
        """Return the values below which these shares lie. Uniform shares give a sample."""
        below, inverse = self._functions()
        first, last = map(below, self.support)
        inside = np.clip(first + (last - first) * shares, 2.0**-54, 1 - 2.0**-53)
        values = inverse(inside)
        return np.clip(values if self.kind == "uniform" else portable(values), *self.support)

    def direct_sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """Return values of a uniform, a lognormal, or a normal that keeps most of its draws.

        A uniform one needs its `centre`, and its whole `width`.
        """
        if self.kind == "uniform":
            return self.centre + self.width * (rng.random(size) - 0.5)
        if self.kind == "lognormal":
            variance = portable(np.log1p(np.float64(self.width / self.centre) ** 2))
            logs = np.sqrt(variance) * rng.standard_normal(size) - variance / 2
            return self.centre * portable(np.exp(logs))
        values = self.centre + self.width * rng.standard_normal(2 * size + 100)
        return values[(self.low <= values) & (values <= self.high)][:size]

    def _functions(self) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
        """Return the distribution function before truncation, or 1 less it, and its inverse."""
        centre, width, low, high = self.centre, self.width, self.low, self.high
        if self.kind == "uniform":
            return lambda x: (x - low) / (high - low), lambda p: low + (high - low) * p
        if self.kind == "lorentzian":
            return (
                lambda x: 0.5 + math.atan((x - centre) / width) / math.pi,
                lambda p: centre + width * np.tan(np.pi * (p - 0.5)),
            )
        from scipy.special import gammainc, gammaincinv, ndtr, ndtri  # slow to load

        if self.kind == "normal":
            return lambda x: ndtr((x - centre) / width), lambda p: centre + width * ndtri(p)
        if self.kind == "gamma":
            shape = (centre / width) ** 2
            return (
                lambda x: gammainc(shape, shape * x / centre),
                lambda p: centre * gammaincinv(shape, p) / shape,
            )
        sd = math.sqrt(math.log1p((width / centre) ** 2))
        return (
            lambda x: ndtr(math.log(x / centre) / sd + sd / 2) if x else 0.0,
            lambda p: centre * np.exp(sd * (ndtri(p) - sd / 2)),
        )


# One value for all, or a distribution or a formula from which each gets its own.
Varying = float | Distribution | Formula


def typical(value: Varying) -> float:
    """Return the value, a formula's usual one, or a distribution's centre within its bounds."""
    if isinstance(value, Formula):
        return value.typical
    if not isinstance(value, Distribution):
        return value
    centre = (value.low + value.high) / 2 if value.kind == "uniform" else value.centre
    return min(max(centre, value.low), value.high)


def drawn(
    value: Varying, rng: np.random.Generator, size: int, cells: Cells = NO_CELLS
) -> np.ndarray:
    """Return so many values. Each keeps its rank when the distribution changes.

    A formula needs the `cells` whose values these are.
    """
    if isinstance(value, Formula):
        return value.of(cells)
    return value.at(rng.random(size)) if isinstance(value, Distribution) else np.full(size, value)


@lru_cache(2**6)
def quantiles(value: Varying) -> np.ndarray:
    """Return 65,536 equally likely values, or the only one. Synapses pick theirs from these.

    A formula has only a few, which are estimates.
    """
    if isinstance(value, Formula):
        return np.array(value.quantiles)
    if not isinstance(value, Distribution):
        return np.array([value])
    return value.at((np.arange(2**16) + 0.5) / 2**16).astype(np.float32)
