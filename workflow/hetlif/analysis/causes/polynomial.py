"""The part of one number of each cell that follows from its others."""

import warnings

import numpy as np
from sklearn.linear_model import orthogonal_mp
from sklearn.preprocessing import PolynomialFeatures, scale

_DEGREE, _MOST_TERMS = 3, 12
_ROUNDING = 1e-12


def part_given_by(columns: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the part of `values`, less their mean, that is a cubic in `columns` (cell, column).

    Terms are added one by one, and only as many are kept as the extended Bayesian information
    criterion allows. So a column that has nothing to do with the values gets no credit by chance.
    """
    values = values - values.mean()
    if not columns.size or not values.any():
        return np.zeros_like(values)
    terms = scale(PolynomialFeatures(_DEGREE, include_bias=False).fit_transform(scale(columns)))
    cells, choices = terms.shape
    terms, size = terms / np.sqrt(cells), np.linalg.norm(values)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of an exact fit
        path = orthogonal_mp(
            terms, values / size, n_nonzero_coefs=min(choices, _MOST_TERMS), return_path=True
        )
    fits = np.vstack([np.zeros(cells), size * (terms @ path.reshape(choices, -1)).T])
    left = np.maximum(((values - fits) ** 2).sum(axis=1) / size**2, _ROUNDING)
    criterion = cells * np.log(left) + np.arange(len(fits)) * np.log(cells * choices**2)
    return fits[criterion.argmin()]
