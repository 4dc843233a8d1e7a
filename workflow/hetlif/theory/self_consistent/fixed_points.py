"""The rates at which every cell fires as its sources' rates make it fire.

A cell's rate is its population's mean times its share. At given shares the few means are solved
for, which takes care of the strong feedback through whole populations. The shares then follow by
iteration, at one pass over all synapses each time.
"""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import TypeAlias

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import root

from hetlif.networks.blueprint import Blueprint, Projection
from hetlif.networks.formula import Formula
from hetlif.networks.wiring_rules import Listed, formula_of_pairs
from hetlif.theory.self_consistent.arrivals import Heard, from_populations
from hetlif.theory.self_consistent.firing import rate_hz
from hetlif.theory.self_consistent.membranes import Membranes, voltage_of

# The mean rates at which the populations fire, given the mean rates that they hear.
Response: TypeAlias = Callable[[np.ndarray], np.ndarray]

# Rates agree if no cell's differs by more than a share of its population's mean, plus a floor.
# Solutions that are compared with each other must be settled, and any other needs to be close.
_SETTLED, _CLOSE, _SAME, _FLOOR_HZ = 1e-4, 1e-3, 0.02, 0.01
# The iteration is given up if so many passes do not halve what is left.
_PATIENCE = 40
_HIGH_HZ = 1000.0
# No mean is taken beyond this, so that a network that runs away cannot overflow.
_BOUNDLESS_HZ = 1e12
# The search for the means looks at so many cells of each population, for so many relaxation times.
_SAMPLE, _RELAXATIONS = 128, 60
# Each group that is looked at costs a pass over all synapses.
_GROUPS = 100


class UnsettledError(Exception):
    """From some start the rates grow without bound, or keep changing."""


class RateEquations:
    """The equations of all cells. `timing` is as for `voltage_of`, and is 1 by default."""

    def __init__(
        self,
        blueprint: Blueprint,
        membranes: Membranes,
        wiring: list[Heard],
        timing: np.ndarray | float = 1.0,
    ) -> None:
        self._blueprint = blueprint
        self._membranes = membranes
        self._wiring = wiring
        self._timing = np.broadcast_to(timing, membranes.to_leak.shape)
        self._sizes = np.array([one.size for one in blueprint.populations])
        self._population = np.repeat(np.arange(self._sizes.size), self._sizes)

    def fixed_points(self) -> list[np.ndarray]:
        """Return each cell's rate in Hz at the one fixed point found, or at the first two."""
        starts = self._starts()
        first_hz = self._settled(*next(starts), _SETTLED)
        for start in chain(starts, self._opposite_starts(first_hz)):
            other_hz = self._settled(*start, _SETTLED)
            if self._distance(other_hz, first_hz) > _SAME:
                return [first_hz, other_hz]
        return [first_hz]

    def fixed_point_near(self, rates_hz: np.ndarray) -> np.ndarray:
        """Return each cell's rate in Hz at the fixed point that these rates lead to."""
        return self._settled(self.means_hz(rates_hz), self._shares(rates_hz), _CLOSE)

    def means_hz(self, rates_hz: np.ndarray) -> np.ndarray:
        """Return each population's mean."""
        return np.bincount(self._population, rates_hz) / self._sizes

    def _starts(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the means and shares that silence leads to, and each high start that differs.

        Those are all cells, each population alone, and its most excitable group alone.
        """
        count, even = self._sizes.size, np.ones(self._blueprint.size)
        respond, seen = self._sampled_response(self._sums(even)), list[np.ndarray]()
        for high in (np.zeros(count), np.ones(count), *np.eye(count)):
            means_hz = _relaxed(respond, _HIGH_HZ * high)
            if not any(np.allclose(means_hz, one, _SAME, _SAME * _FLOOR_HZ) for one in seen):
                seen.append(means_hz)
                yield means_hz, even
        for index, one in enumerate(self._blueprint.populations):
            if one.groups > 1:
                cells = np.flatnonzero(self._population == index)
                groups = [cells[one.group_of_cells() == k] for k in range(min(one.groups, _GROUPS))]
                shares = even.copy()
                shares[cells] = 0
                shares[max(groups, key=lambda own: self._echo_hz(own, seen[0]))] = one.groups
                start_hz = _HIGH_HZ / one.groups * np.eye(count)[index]
                yield _relaxed(self._sampled_response(self._sums(shares)), start_hz), shares

    def _opposite_starts(self, rates_hz: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield a start at which slow and fast cells swap rates, if the wiring has a structure.

        Where cells excite their neighbours, a bump of activity may hold in more than one place.
        """
        if any(_has_structure(one) for one in self._blueprint.projections):
            swapped_hz = np.empty_like(rates_hz)
            for own in self._blueprint.slices().values():
                order = own.start + np.argsort(rates_hz[own])
                swapped_hz[order] = rates_hz[order[::-1]]
            yield self.means_hz(rates_hz), self._shares(swapped_hz)

    def _echo_hz(self, cells: np.ndarray, means_hz: np.ndarray) -> float:
        """Return the rate of some cells if they alone are heard at ten times the mean."""
        shares = np.ones(self._blueprint.size)
        shares[cells] = 10
        return self._cell_rates(self._sums(shares), cells)(means_hz).mean()

    def _sampled_response(self, sums: np.ndarray) -> Response:
        cells = np.concatenate(
            [
                np.linspace(one.start, one.stop - 1, min(one.stop - one.start, _SAMPLE), dtype=int)
                for one in self._blueprint.slices().values()
            ]
        )
        rates_hz, population = self._cell_rates(sums, cells), self._population[cells]
        return lambda means: np.bincount(population, rates_hz(means)) / np.bincount(population)

    def _sums(self, shares: np.ndarray) -> np.ndarray:
        """Return what each cell hears at these shares, for each Hz of each population's mean."""
        return from_populations(self._blueprint, self._wiring, shares)

    def _cell_rates(
        self, sums: np.ndarray, cells: np.ndarray | slice = slice(None)
    ) -> Callable[[np.ndarray], np.ndarray]:
        """Return the rates of some cells as a function of the populations' means."""
        sums, membranes, timing = sums[cells], self._membranes.at(cells), self._timing[cells]
        is_cell = np.isnan(membranes.source_hz)

        def rates_hz(means_hz: np.ndarray) -> np.ndarray:
            voltage = voltage_of(membranes, np.tensordot(sums, means_hz, 1), timing)
            return np.where(is_cell, rate_hz(voltage), membranes.source_hz)

        return rates_hz

    def _settled(self, means_hz: np.ndarray, shares: np.ndarray, tolerance: float) -> np.ndarray:
        """Iterate the shares to a fixed point, and return its rates."""
        step, last_change, left = 1.0, np.zeros_like(shares), list[float]()
        sums = self._sums(shares)
        rates_hz = self._cell_rates(sums)(means_hz)
        sampled = self._sampled_response(sums)
        while len(left) <= _PATIENCE or min(left[-_PATIENCE:]) < min(left[:-_PATIENCE]) / 2:
            # To save time, a sample stands for all cells, scaled to where they last agreed.
            scale = (self.means_hz(rates_hz) + _FLOOR_HZ) / (sampled(means_hz) + _FLOOR_HZ)
            sampled = self._sampled_response(sums)
            means_hz = _reproducing(_scaled(sampled, scale), means_hz)
            rates_hz = self._cell_rates(sums)(means_hz)
            of_cells = means_hz[self._population]
            left.append(self._distance(of_cells * shares, rates_hz))
            if left[-1] < tolerance:
                return rates_hz
            change = self._shares(rates_hz) - shares
            # Inhibition within a part of a population overshoots, and then needs shorter steps.
            weighted = change * (of_cells / (of_cells + _FLOOR_HZ))
            overshoots = weighted @ last_change < -(last_change @ last_change) / 2
            step = step / 2 if overshoots else min(1.2 * step, 1.0)
            shares, last_change = shares + step * change, weighted
            sums = self._sums(shares)
        raise UnsettledError

    def _shares(self, rates_hz: np.ndarray) -> np.ndarray:
        mean_hz = self.means_hz(rates_hz)[self._population]
        return np.divide(rates_hz, mean_hz, out=np.ones_like(rates_hz), where=mean_hz > 0)

    def _distance(self, rates_hz: np.ndarray, others_hz: np.ndarray) -> float:
        scale_hz = self.means_hz(others_hz)[self._population] + _FLOOR_HZ
        return np.max(np.abs(rates_hz - others_hz) / scale_hz)


def _has_structure(projection: Projection) -> bool:
    """Say whether it may link some pairs of cells more strongly than others by design."""
    rule = projection.rule
    is_weighted = isinstance(projection.weight, Formula)
    return is_weighted or isinstance(rule, Listed) or formula_of_pairs(rule) is not None


def _scaled(respond: Response, scale: np.ndarray) -> Response:
    return lambda means_hz: scale * (respond(means_hz) + _FLOOR_HZ) - _FLOOR_HZ


def _reproducing(respond: Response, start_hz: np.ndarray) -> np.ndarray:
    """Return means that reproduce themselves: those near the start, if there are any."""
    means_hz = _root(respond, start_hz)
    return _relaxed(respond, start_hz) if means_hz is None else means_hz


def _relaxed(respond: Response, start_hz: np.ndarray) -> np.ndarray:
    """Let the means follow their response, and return the fixed point where that ends."""
    path = solve_ivp(
        lambda _, x: _mismatch(x, respond),
        (0, _RELAXATIONS),
        np.arcsinh(start_hz),
        "LSODA",
        atol=1e-3,  # only the end matters, and that is refined
    )
    means_hz = _root(respond, _in_hz(path.y[:, -1]))
    if means_hz is None:
        raise UnsettledError
    return means_hz


def _root(respond: Response, start_hz: np.ndarray) -> np.ndarray | None:
    """Return means near the start that reproduce themselves, if there are any."""
    found = root(_mismatch, np.arcsinh(start_hz), (respond,), tol=1e-7)
    means_hz = _in_hz(found.x)
    return (
        means_hz
        if max(abs(found.fun)) < _SETTLED / 100 and max(means_hz) < _BOUNDLESS_HZ / 2
        else None
    )


def _mismatch(x: np.ndarray, respond: Response) -> np.ndarray:
    """Compare means with their response as asinh(rate / Hz), which spans silence and runaway."""
    return np.arcsinh(respond(_in_hz(x))) - x


def _in_hz(x: np.ndarray) -> np.ndarray:
    return np.sinh(np.clip(x, 0, np.arcsinh(_BOUNDLESS_HZ)))
