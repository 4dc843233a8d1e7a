"""A population's conductances: their density in a run, and the spike trains that open them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hetlif.errors import InputError, UnsupportedError
from hetlif.networks.blueprint import Blueprint, Population, Projection, Receptor
from hetlif.networks.distributions import Distribution, quantiles, typical
from hetlif.networks.wiring_rules import InDegree, Probability, Total
from hetlif.theory.case import Case
from hetlif.theory.cell import Inputs

# Probabilities that were saved in float32 still sum to 1 this closely.
_SUM_TOLERANCE = 1e-5
_REMEDY = "Make one with conductance_density, from one run."
# Silent sources still divide a conductance among them.
_LEAST_HZ = 1e-9


class Origin(NamedTuple):
    """A projection or a Poisson input, as a part of one conductance."""

    mean: float  # what it adds to the conductance, on average over cells and time
    shares: Any  # what it adds in each cell, over that mean
    spread: float  # the variance that those shares are drawn with
    weight: float  # the mean squared weight over the mean weight: that of a typical event
    projection: Projection | None


class Conductance(NamedTuple):
    """One of a population's conductances, with all that opens it."""

    receptor: Receptor
    origins: list[Origin]

    @property
    def mean(self) -> float:
        """Its mean over cells and time."""
        return sum(one.mean for one in self.origins)

    @property
    def correlation_time_ms(self) -> float:
        """How long it remembers a spike."""
        return (self.receptor.tau_rise_ms or 0.0) + (self.receptor.tau_decay_ms or 0.0)

    def shares(self) -> Any:
        """Return its mean in each cell, over its mean in all."""
        if self.mean == 0:
            return 1.0
        return sum(one.mean / self.mean * one.shares for one in self.origins)

    def share_variance(self) -> float:
        """Return the variance that its shares are drawn with."""
        if self.mean == 0:
            return 0.0
        return sum((one.mean / self.mean) ** 2 * one.spread for one in self.origins)

    def shot_variance(self) -> float:
        """Return its variance in time, if all spikes came independently (Campbell's theorem)."""
        squares = sum(one.mean * one.weight for one in self.origins)
        return squares * self.receptor.area_ms / (2 * self.correlation_time_ms)


def has_density(blueprint: Blueprint, population: Population, density: xr.Dataset) -> bool:
    """Say whether a density has all of a population's conductances. Format 1 has only E's."""
    return not blueprint.conductances_of(population) or f"{population.prefix}probability" in density


def check_is_density(blueprint: Blueprint, density: Any) -> None:
    """Refuse anything that holds the conductances of none of the network's populations."""
    names = [f"{one.prefix}probability" for one in blueprint.histograms()]
    if not isinstance(density, xr.Dataset) or not any(name in density for name in names):
        raise InputError(f"this is not a conductance density. {_REMEDY}")


def occupied_bins(blueprint: Blueprint, population: Population, density: xr.Dataset) -> Inputs:
    """Return the probability and the conductances of each bin that has mass, after checking."""
    receptors = [one.name for one in blueprint.conductances_of(population)]
    if not receptors:
        return Inputs(np.ones(1), np.zeros(1), np.zeros(1))
    if not has_density(blueprint, population, density):
        raise UnsupportedError(
            f"this density has no conductances of {population.label} cells, which runs of format 1 "
            "lack. Simulate again."
        )
    names = [f"{population.prefix}probability"]
    names += [f"{population.prefix}centre_{name}" for name in receptors]
    dims = density[names[0]].dims
    if any(name not in density or set(density[name].dims) != set(dims) for name in names):
        raise InputError(f"this is not a whole conductance density. {_REMEDY}")
    if len(dims) > 1 and set(dims) != {f"g_{name}" for name in receptors}:
        raise InputError(
            f"density lies on {', '.join(map(str, dims))}, so it holds more than one density. "
            "Select one with .isel or .sel."
        )
    probability, *centres = (density[name].variable.transpose(*dims).values for name in names)
    if not (probability >= 0).all():
        raise InputError(f"density's probability holds NaN or negative values. {_REMEDY}")
    if abs((total := probability.sum(dtype=float)) - 1) > _SUM_TOLERANCE:
        raise InputError(
            f"density's probability sums to {total:.6g}, not 1: it was concatenated, cut or "
            f"scaled. {_REMEDY}"
        )
    occupied = np.flatnonzero(probability > 0)
    bins = np.zeros((len(Inputs._fields), occupied.size))
    bins[: len(names)] = [one.take(occupied) for one in (probability, *centres)]
    if not (np.isfinite(bins).all() and bins.min() >= 0):
        raise InputError(f"density has mass at NaN, infinite or negative conductances. {_REMEDY}")
    return Inputs(*bins)


def conductances_of(
    case: Case, population: Population, inputs: Inputs, mean_rates_hz: Mapping[str, float]
) -> list[Conductance]:
    """Trace the mean of each of a population's conductances back to its origins.

    What a Poisson input adds is known. The rest of the run's mean comes from the projections, in
    the proportions that these rough rates of the populations give.
    """
    found = []
    for receptor, g in zip(case.blueprint.conductances_of(population), inputs[1:], strict=False):
        outside = _poisson_origins(case, population, receptor)
        inside = _projection_origins(case, population, receptor, mean_rates_hz)
        left = max(float(inputs.probability @ g) - sum(one.mean for one in outside), 0.0)
        expected = sum(one.mean for one in inside)
        inside = [one._replace(mean=left * (one.mean / expected)) for one in inside]
        found.append(Conductance(receptor, outside + inside))
    return found


def unseen_variance(
    blueprint: Blueprint, conductance: Conductance, rates_hz: Mapping[str, np.ndarray]
) -> float:
    """Return the squared CV, between cells, of what their `shares` miss of a mean conductance.

    A cell hears K of N sources. If the sources' rates have the CV c and the weights the CV w, the
    sum has the squared CV ((1 - K / N) c^2 + (1 + c^2) w^2) / K. Under a `total`, K itself is as
    good as Poisson, which makes that (1 + c^2) (1 + w^2) / K. The shares make up for their own
    spread to first order only, which leaves their variance as a further CV.
    """
    if conductance.mean == 0:
        return 0.0
    variance = conductance.share_variance() ** 2
    for origin in conductance.origins:
        if (projection := origin.projection) is None:
            continue
        count, size = blueprint.mean_input(projection), blueprint.population(projection.source).size
        of_rates = _squared_cv(rates_hz.get(projection.source, np.ones(1)))
        of_weights = _squared_cv(quantiles(projection.weight))
        if isinstance(projection.rule, Total):
            own = (1 + of_rates) * (1 + of_weights) / count
        else:
            own = ((1 - count / size) * of_rates + (1 + of_rates) * of_weights) / count
        variance += (origin.mean / conductance.mean) ** 2 * own
    return variance


def _poisson_origins(case: Case, population: Population, receptor: Receptor) -> list[Origin]:
    origins = []
    for name, rate_hz, weights in case.inputs_of(population):
        if name == receptor.name and rate_hz > 0 and weights.any():
            mean = rate_hz / 1000 * weights.mean() * receptor.area_ms
            shares = weights / weights.mean()
            origins.append(Origin(mean, shares, shares.var(), _event_weight(weights), None))
    return origins


def _projection_origins(
    case: Case, population: Population, receptor: Receptor, mean_rates_hz: Mapping[str, float]
) -> list[Origin]:
    origins = []
    for index, one in enumerate(case.blueprint.projections):
        if one.target != population.name or one.receptor != receptor.name:
            continue
        count, weights = case.blueprint.mean_input(one), quantiles(one.weight).astype(float)
        if count > 0 and weights.any():
            rate_hz = max(mean_rates_hz.get(one.source, 0.0), _LEAST_HZ)
            mean = count * rate_hz / 1000 * weights.mean() * receptor.area_ms
            shares = _degree_shares(case, index)
            spread = float(np.var(shares))
            if isinstance(one.rule, Probability):
                spread = (1 - typical(one.rule.probability)) / count
            origins.append(Origin(mean, shares, spread, _event_weight(weights), one))
    return origins


def _degree_shares(case: Case, index: int) -> Any:
    """Return each target's number of sources in a projection, over the mean number."""
    rule = case.blueprint.projections[index].rule
    is_drawn = isinstance(rule, InDegree) and isinstance(rule.in_degree, Distribution)
    if not is_drawn and not isinstance(rule, Probability):
        return 1.0
    counts, _ = case.blueprint.draw_in_degrees(index, case.known_seed())
    return counts / counts.mean() if counts.any() else 1.0


def _event_weight(weights: np.ndarray) -> float:
    return float(np.mean(weights**2) / np.mean(weights))


def _squared_cv(values: np.ndarray) -> float:
    return float((values / values.mean()).var()) if np.ptp(values) else 0.0
