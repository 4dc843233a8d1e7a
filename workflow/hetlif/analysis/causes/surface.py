"""The rate as a smooth function of a cell's features, learned from the cells of one run."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, RobustScaler, StandardScaler

from hetlif.analysis.causes.cells import Cells, lasting_variance

FOLDS = 4
# More cells than this would take longer, and hardly change the surface.
_MOST_LEARNED_CELLS = 4000
_HIDDEN_UNITS, _STEPS = 12, 200
# The penalty on the weights: for rates without noise, and what it rises by if they are all noise.
_LEAST_PENALTY, _NOISE_PENALTY = 0.1, 4


class Surface:
    """The mean of four small neural networks, each of which has not seen a quarter of the cells.

    A rate is much like a sigmoid of a sum of influences, which is what their units are. Unlike a
    polynomial, they also stay bounded where there are few cells. `unseen_hz` has each cell's rate
    on (half, cell), from the one network that did not learn from it.
    """

    def __init__(self, cells: Cells) -> None:
        features, rates_hz = cells.features, cells.rates_hz
        # The arcsinh leaves most cells where they are, and draws far outliers in.
        self._scaling = make_pipeline(
            RobustScaler(quantile_range=(5, 95)), FunctionTransformer(np.arcsinh), StandardScaler()
        ).fit(_rows(features))
        self._mean_hz, self._sd_hz = rates_hz.mean(), rates_hz.std()
        noise_share = 1 - lasting_variance(rates_hz) / rates_hz.var()
        self._penalty = _LEAST_PENALTY + _NOISE_PENALTY * noise_share
        self._networks = []
        self.unseen_hz = np.empty_like(rates_hz)

        shuffled = np.random.default_rng(0).permutation(rates_hz.shape[1])
        for fold, unseen in enumerate(np.array_split(shuffled, FOLDS)):
            seen = shuffled[~np.isin(shuffled, unseen)][:_MOST_LEARNED_CELLS]
            network = self._learned(features[:, seen], rates_hz[:, seen], fold)
            self._networks.append(network)
            self.unseen_hz[:, unseen] = self._rates_hz([network], features[:, unseen])[0]

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """Return the rates in Hz, for features on (..., column)."""
        return self.of_each_fold(features).mean(axis=0)

    def of_each_fold(self, features: np.ndarray) -> np.ndarray:
        """Return the rates that each of the networks gives, on (fold, ...)."""
        return self._rates_hz(self._networks, features)

    def _learned(self, features: np.ndarray, rates_hz: np.ndarray, seed: int) -> MLPRegressor:
        network = MLPRegressor(
            hidden_layer_sizes=(_HIDDEN_UNITS,),
            activation="tanh",
            solver="lbfgs",
            alpha=self._penalty,
            max_iter=_STEPS,
            tol=1e-6,
            random_state=seed,
        )
        # It is judged by the cells that it has not seen, and not by whether it came to rest.
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            return network.fit(
                self._scaling.transform(_rows(features)),
                (rates_hz.ravel() - self._mean_hz) / self._sd_hz,
            )

    def _rates_hz(self, networks: list[MLPRegressor], features: np.ndarray) -> np.ndarray:
        scaled = self._scaling.transform(_rows(features))
        standard = np.array([network.predict(scaled) for network in networks])
        rates_hz = np.maximum(self._mean_hz + self._sd_hz * standard, 0)
        return rates_hz.reshape(len(networks), *features.shape[:-1])


def _rows(features: np.ndarray) -> np.ndarray:
    return features.reshape(-1, features.shape[-1])
