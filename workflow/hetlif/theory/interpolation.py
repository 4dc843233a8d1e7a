"""Polynomial interpolation along one axis."""

import math

import numpy as np
from numpy.polynomial.chebyshev import chebfit, chebpts1


def chebyshev_points(values: np.ndarray, count: int) -> np.ndarray:
    """Return `count` Chebyshev points over the range of the values, or one if they are equal."""
    span = np.ptp(values)
    return values.min() + span * (chebpts1(count if span else 1) + 1) / 2


def last_term(known: np.ndarray) -> float:
    """Return the largest last Chebyshev coefficient of columns known at Chebyshev points."""
    count = len(known)
    return float(abs(chebfit(chebpts1(count), known, count - 1)[-1]).max()) if count > 1 else 0.0


def lagrange_weights(points: np.ndarray, values: np.ndarray | float) -> np.ndarray:
    """Return weights on (point, value): a function known at the points is `known @ weights`.

    At a point itself, the other points' weights are exactly 0.
    """
    places = points.tolist()
    distances = [values - place for place in places]
    weights = np.empty((len(places), *np.shape(values)))
    for index, place in enumerate(places):
        scale = 1 / math.prod(place - other for other in places if other != place)
        weights[index] = math.prod(distances[:index] + distances[index + 1 :], start=scale)
    return weights
