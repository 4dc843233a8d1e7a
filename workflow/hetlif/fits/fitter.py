"""A posterior from some of a recording's statistics, which is then simulated and judged."""

import json
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.fits.adequacy import adequacy, at_same_guess, misses_of
from hetlif.fits.bank import simulate_draws
from hetlif.fits.compared_statistics import Statistic, averaged, known_mean, transformed
from hetlif.fits.planning.priors import CHECKS, priors_of
from hetlif.fits.planning.schema import MOST_DRAWS
from hetlif.fits.posterior import Posterior, Samples, matched
from hetlif.fits.samples import Sampler
from hetlif.networks.pairing import pearson
from hetlif.study.networks import Tables

_SIMULATIONS_SHOWN = 20
_OF_A_RIVAL = 1536  # samples: each rival adds as many to what the classifier learns from
# A parameter that correlates less with the mean rate is not moved to match it.
_LEAST_TIE = 0.4


class Fitted(NamedTuple):
    """What some statistics of a recording, its `target`, say of a model.

    `shares` are draws from the posterior. `checks` are those that were simulated, `predicted` a
    sample of each, and `nearest` the places of those that are most like the recording.
    """

    target: np.ndarray
    samples: Samples
    shares: np.ndarray
    checks: xr.Dataset
    predicted: np.ndarray
    nearest: np.ndarray
    judgement: xr.Dataset


def _with_own_nuisances(
    posterior: Posterior, samples: Samples, target: np.ndarray, count: int
) -> np.ndarray:
    """Return draws of the `count` parameters, each with the nuisances of its own simulation.

    Many of those are exactly 0. Moved by the regression, all would be present at once, and a
    network that tolerates none, such as a sharp rhythm, could not give its own recordings.
    """
    parameters = posterior.draws(target[None])[0, :, :count]
    (near,) = posterior.nearest(posterior.guesses(target[None]))
    nuisances = samples.shares[near, count:]
    return np.hstack([parameters, nuisances])


class Fitter:
    """Fits one model to the sampler's recording, given the usable draws of its bank."""

    def __init__(
        self,
        bank: xr.Dataset,
        sampler: Sampler,
        is_rival: bool,
        tables: Tables,
        cores: int = 1,
        progress: bool | None = False,
        device: str = "cpu",
    ) -> None:
        self._specification = json.loads(bank.attrs["specification"])
        self._sampler, self._is_rival = sampler, is_rival
        self._tables, self._cores, self._progress, self._device = tables, cores, progress, device
        simulated, self._draw = (
            sampler.of_draws(bank, _OF_A_RIVAL) if is_rival else sampler.of_draws(bank)
        )
        self._shares = bank["share"].values[self._draw]
        self._of_bank = sampler.statistics(simulated)
        self._observed = sampler.statistics(sampler.samples)

    def learnt_from(self, rates_alone: bool = False) -> tuple[np.ndarray, Samples]:
        """Return the recording's statistics, and the bank's, as the regressions take them."""
        features = self._features(self._of_bank, rates_alone)
        target = known_mean(transformed(self._observed), axis=0)[self._is_used(rates_alone)]
        return target, Samples(features, self._shares, self._draw)

    def fitted(self, rates_alone: bool = False) -> Fitted:
        """Return the posterior from all statistics, or from those of rates, and its judgement."""
        target, samples = self.learnt_from(rates_alone)
        count = len(priors_of(self._specification))
        # A rival may have nothing to choose, and its checks then differ only by chance.
        posterior = Posterior(samples) if count else None
        shares = (
            _with_own_nuisances(posterior, samples, target, count) if posterior else samples.shares
        )
        tried = shares[np.linspace(0, len(shares) - 1, CHECKS).round().astype(int)]
        if self._is_rival:
            tried = self._at_the_recorded_rates(tried, samples, target, rates_alone)
        checks = self._simulated(tried, first=MOST_DRAWS + CHECKS if rates_alone else MOST_DRAWS)
        predicted, _ = self._sampler.of_draws(checks, 1)
        modelled = self._sampler.statistics(predicted)
        features = self._features(modelled, rates_alone)
        misses = misses_of(np.vstack([target, features]))
        nearest = np.argsort(np.linalg.norm(misses[1:] - misses[0], axis=1))[:_SIMULATIONS_SHOWN]

        if posterior and not self._is_rival:  # whose draws are matched, and follow no guess
            offsets = posterior.guesses(features) - posterior.guesses(target[None])
            modelled = at_same_guess(modelled, offsets[:, :count])
        is_judged = [one.is_of_rates or not rates_alone for one in modelled]
        recorded = list(compress(averaged(self._observed), is_judged))
        judgement = adequacy(recorded, list(compress(modelled, is_judged)))
        return Fitted(target, samples, shares, checks, predicted, nearest, judgement)

    def _is_used(self, rates_alone: bool) -> np.ndarray:
        """The regressions learn only from statistics that the recording has."""
        is_known = np.isfinite(transformed(averaged(self._observed))[0])
        return is_known & [one.is_of_rates or not rates_alone for one in self._observed]

    def _features(self, statistics: Sequence[Statistic], rates_alone: bool) -> np.ndarray:
        """Where a simulation is too silent for a statistic, it gets the bank's mean."""
        neutral = known_mean(transformed(self._of_bank), axis=0)
        recorded = known_mean(transformed(self._observed), axis=0)
        neutral, values = np.where(np.isnan(neutral), recorded, neutral), transformed(statistics)
        return np.where(np.isnan(values), neutral, values)[:, self._is_used(rates_alone)]

    def _at_the_recorded_rates(
        self, shares: np.ndarray, samples: Samples, target: np.ndarray, rates_alone: bool
    ) -> np.ndarray:
        """Move, in each condition, the parameter of its own that most sets its mean rate.

        One fast cell can make most of a mean, and all others would then be too fast. So the second
        try, which is that of the rates alone, matches the median.
        """
        used = compress(self._observed, self._is_used(rates_alone))
        start = "median rate in" if rates_alone else "mean rate in"
        means = [at for at, one in enumerate(used) if one.name.startswith(start)]
        priors = priors_of(self._specification)
        for condition, mean in enumerate(means):
            rates = samples.statistics[:, mean]
            ties = {
                at: abs(pearson(samples.shares[:, at], rates))
                for at, prior in enumerate(priors)
                if prior.condition == condition
            }
            if ties and max(ties.values()) >= _LEAST_TIE:
                shares = matched(shares, samples, target, max(ties, key=ties.__getitem__), mean)
        return shares

    def _simulated(self, shares: np.ndarray, first: int) -> xr.Dataset:
        drawn = dict(enumerate(shares.tolist(), first))
        (checks,) = simulate_draws(
            self._specification, self._tables, [drawn], self._cores, self._progress, self._device
        )
        is_refused = checks["rate"][:, 0, 0].isnull().values
        if is_refused.mean() > 0.5:
            problem = checks["problem"].values[is_refused][0]
            raise InputError(f"most of the posterior cannot be simulated: {problem}")
        return checks.isel(draw=~is_refused)
