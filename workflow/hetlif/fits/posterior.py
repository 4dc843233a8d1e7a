"""Approximate Bayesian computation, with a learnt summary and a regression adjustment.

A kernel ridge regression guesses the parameters from the statistics (Fearnhead and Prangle,
2012), and a second one the size of that guess's error. The simulations whose guesses are nearest
to the recording's then lend their errors, rescaled (Blum and Francois, 2010):

    posterior draw = guess + spread * (simulation's truth - its guess) / its spread

A simulation's guess and spread come from regressions that did not see it, so its error is honest.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import Ridge, RidgeCV
from sklearn.model_selection import GroupKFold, cross_val_predict
from sklearn.neighbors import NearestNeighbors
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler

FOLDS = 5
_KERNELS = 300
_KERNEL_GAMMA = 0.1  # over the number of statistics: the kernels are wide, and the fit smooth
_PENALTIES = np.logspace(-6, 1, 8)
_SPREAD_PENALTY = 0.03
_NEAR_SHARE, _FEWEST_NEAR, _MOST_NEAR = 0.2, 20, 400
_TINY = 1e-6


class Samples(NamedTuple):
    """Simulated recordings, one a row. Those of one `draw` are other cells of the same network.

    `shares` are the true parameters and nuisances, from 0 at a lower bound to 1 at the upper.
    """

    statistics: np.ndarray
    shares: np.ndarray
    draw: np.ndarray

    def take(self, rows: np.ndarray) -> "Samples":
        """Return some of the rows."""
        return Samples(*(column[rows] for column in self))


def kernels(rows: int, statistics: int) -> Pipeline:
    """Return smooth features. A recording outside the bank's range is taken to be on its edge."""
    return make_pipeline(
        MinMaxScaler(clip=True),
        StandardScaler(),
        Nystroem(
            gamma=_KERNEL_GAMMA / statistics, n_components=min(_KERNELS, rows), random_state=0
        ),
    )


class Posterior:
    """Learns from simulated recordings, and then explains any other."""

    def __init__(self, samples: Samples) -> None:
        rows = len(samples.draw)
        self._kernels = kernels(*samples.statistics.shape)
        features = self._kernels.fit_transform(samples.statistics)
        _, firsts = np.unique(samples.draw, return_index=True)
        tuned = RidgeCV(_PENALTIES, alpha_per_target=True)
        self._guess = Ridge(tuned.fit(features[firsts], samples.shares[firsts]).alpha_)
        unseen = partial(cross_val_predict, X=features, groups=samples.draw, cv=GroupKFold(FOLDS))
        self._guess.fit(features, samples.shares)
        guesses = unseen(self._guess, y=samples.shares).reshape(rows, -1)

        errors = samples.shares - guesses
        sizes = np.log(np.abs(errors) + 0.5 * errors.std(axis=0) + _TINY)
        self._spread = Ridge(_SPREAD_PENALTY).fit(features, sizes)
        self._errors = errors / np.exp(unseen(self._spread, y=sizes)).reshape(rows, -1)
        near = min(rows, int(np.clip(_NEAR_SHARE * rows, _FEWEST_NEAR, _MOST_NEAR)))
        self._neighbours = NearestNeighbors(n_neighbors=near).fit(guesses)

    def guesses(self, statistics: np.ndarray) -> np.ndarray:
        """Return shares on (recording, setting), given statistics on (recording, statistic)."""
        return self._guess.predict(self._kernels.transform(statistics)).reshape(len(statistics), -1)

    def nearest(self, guesses: np.ndarray) -> np.ndarray:
        """Return the rows of the samples that lend their errors, on (recording, draw)."""
        return self._neighbours.kneighbors(guesses, return_distance=False)

    def draws(self, statistics: np.ndarray) -> np.ndarray:
        """Return shares on (recording, draw, setting), given statistics on (recording, ...)."""
        features, guesses = self._kernels.transform(statistics), self.guesses(statistics)
        near = self.nearest(guesses)
        spreads = np.exp(self._spread.predict(features)).reshape(len(features), -1)
        shares = guesses[:, None] + spreads[:, None] * self._errors[near]
        return 1 - np.abs(1 - shares % 2)  # reflected at the prior's bounds


def matched(
    shares: np.ndarray, samples: Samples, target: np.ndarray, setting: int, statistic: int
) -> np.ndarray:
    """Return draws with one setting moved to where the bank expects a statistic at its target.

    A recording that a model cannot give lies outside its bank, where a guess is arbitrary. Only the
    half of the bank that is nearest in the statistic counts, as silent networks bend any curve.
    """
    values = samples.statistics[:, statistic]
    near = np.argsort(np.abs(values - target[statistic]), kind="stable")[: len(values) // 2]
    known, asked, moved = samples.shares[near], shares.copy(), shares.copy()
    known[:, setting], asked[:, setting] = values[near], target[statistic]
    model = make_pipeline(kernels(*known.shape), RidgeCV(_PENALTIES))
    model.fit(known, samples.shares[near, setting])
    moved[:, setting] = np.clip(model.predict(asked), 0, 1)
    return moved
