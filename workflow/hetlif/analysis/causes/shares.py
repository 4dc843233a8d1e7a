"""How much of the rates' variance each cause gives, and how steeply the rate rises with it."""

import math
from functools import cache
from itertools import permutations

import numpy as np

from hetlif.analysis.causes.cells import Cells, lasting_variance
from hetlif.analysis.causes.names import WIRING
from hetlif.analysis.causes.surface import FOLDS, Surface

_MOST_ORDERS = 120
# With many causes, the surface is asked for so many rates at most.
_MOST_RATES = 3_000_000


def shapley_shares(cells: Cells, surface: Surface) -> tuple[dict[str, float], float]:
    """Return each cause's share of the surface's variance, and the largest standard error of one.

    A set of causes is worth the variance of the surface with the others held at their medians.
    Let the causes in one by one: a cause's share is what it adds, averaged over their orders.
    The shares sum to 1. The error is the jackknife's, from those that each fold alone would give.
    """
    columns = {name: [place] for place, name in enumerate(cells.names)}
    if cells.wiring_columns:
        columns[WIRING] = cells.wiring_columns
    orders = _orders(list(columns))
    sets = min(2 ** len(columns), len(orders) * len(columns))
    shuffled = np.random.default_rng(0).permutation(cells.features.shape[1])
    features = cells.features[:, shuffled[: _MOST_RATES // (2 * sets)]]
    medians = np.median(cells.features, axis=(0, 1))

    @cache
    def worth(names: frozenset[str]) -> np.ndarray:
        """Return it for the whole surface, and then for each fold's."""
        is_free = np.isin(np.arange(medians.size), [k for name in names for k in columns[name]])
        of_folds = surface.of_each_fold(np.where(is_free, features, medians))
        return np.array([lasting_variance(one) for one in (of_folds.mean(axis=0), *of_folds)])

    added = {name: np.zeros(1 + FOLDS) for name in columns}
    for order in orders:
        for place, name in enumerate(order):
            added[name] += worth(frozenset(order[: place + 1])) - worth(frozenset(order[:place]))
    total = sum(added.values())
    shares = {name: value / total for name, value in added.items()}
    error = np.sqrt(FOLDS - 1) * max(one[1:].std() for one in shares.values())
    return {name: one[0] for name, one in shares.items()}, error


def _orders(names: list[str]) -> list[tuple[str, ...]]:
    """Return all orders; or, of over five causes, some random ones, each also backwards."""
    if math.factorial(len(names)) <= _MOST_ORDERS:
        return list(permutations(names))
    rng = np.random.default_rng(0)
    orders = [tuple(rng.permutation(names).tolist()) for _ in range(_MOST_ORDERS // 2)]
    return orders + [order[::-1] for order in orders]


def column_slopes_hz(cells: Cells, surface: Surface) -> np.ndarray:
    """Return how far the mean rate rises, as each column goes from half an SD less to half more."""
    slopes_hz = []
    for step in np.diag(cells.features.std(axis=(0, 1))):
        rise_hz = surface(cells.features + step / 2) - surface(cells.features - step / 2)
        slopes_hz.append(rise_hz.mean())
    return np.array(slopes_hz)


def net_input_hz(cells: Cells, slopes_hz: np.ndarray) -> np.ndarray:
    """Return the wiring as one number on (half, cell): each kind of input, times its slope."""
    inputs = cells.features[..., cells.wiring_columns]
    return (inputs / inputs.std(axis=(0, 1))) @ slopes_hz[cells.wiring_columns]
