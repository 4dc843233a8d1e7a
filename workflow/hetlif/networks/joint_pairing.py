"""Any set of correlations at once, by dealing values out anew (Iman and Conover 1982).

Normal scores get the wanted correlations, and each quantity's sorted values go to the cells in the
order of its scores. Skewed values then miss, so the scores' correlations are corrected in rounds.
Among few cells one value moves a correlation in jumps, so a last miss is mended by exchanges.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from hetlif.networks.pairing import CORRELATION_SLACK

# Correlations between some pairs of variables, which are counted from 0.
Wanted = Mapping[tuple[int, int], float]

_ROUNDS = 25
_SWEEPS = 300
_NEAR_ENOUGH = 1e-3
# Scores with a correlation of exactly 1 would leave nothing to solve for.
_STRONGEST = 0.9999
# Each moving column gets at most so many exchanges, among at most so many cells.
_EXCHANGES, _EXCHANGING_CELLS = 10, 200


def can_hold(wanted: Wanted, count: int) -> bool:
    """Say whether any `count` variables can have all these correlations."""
    return _largest_miss(_completed(wanted, count), wanted) <= CORRELATION_SLACK


def dealt_out(
    staying: Sequence[np.ndarray],
    moving: Sequence[np.ndarray],
    scores: Sequence[np.ndarray],
    wanted: Wanted,
) -> list[np.ndarray]:
    """Return the `moving` columns in the order that comes nearest to the wanted correlations.

    Those that are `staying` keep their order, and come first in `wanted`. `scores` has standard
    normals for each moving one.
    """
    count, first = len(staying) + len(moving), len(staying)
    given = np.array([*staying, *scores])
    # Each row loses what it has in common with those above it, and gets the length 1.
    basis, triangle = np.linalg.qr((given - given.mean(axis=1, keepdims=True)).T)
    independent = (basis * np.sign(np.diag(triangle))).T
    among_given = np.corrcoef(given)
    aims = {(a, b): among_given[a, b] for b in range(first) for a in range(b)} | dict(wanted)
    ascending = np.sort(moving, axis=1)
    best, best_miss = list(moving), np.inf
    for _ in range(_ROUNDS):
        if not can_hold(aims, count):
            break
        mixed = np.linalg.cholesky(_completed(aims, count)) @ independent
        tried = np.empty_like(ascending)
        np.put_along_axis(tried, np.argsort(mixed[first:], axis=1), ascending, axis=1)
        reached = np.corrcoef([*staying, *tried])
        if (miss := _largest_miss(reached, wanted)) < best_miss:
            best, best_miss = list(tried), miss
        if miss < _NEAR_ENOUGH:
            break
        aims |= {pair: aims[pair] + value - reached[pair] for pair, value in wanted.items()}
    columns = np.array([*staying, *best])
    for place in [*range(first, count)] * _EXCHANGES:
        if _largest_miss(np.corrcoef(columns), wanted) <= CORRELATION_SLACK:
            break
        one, other = _best_exchange(columns, place, wanted)
        columns[place, [one, other]] = columns[place, [other, one]]
    return list(columns[first:])


def _best_exchange(columns: np.ndarray, place: int, wanted: Wanted) -> np.ndarray:
    """Return the two cells whose values in one column, if exchanged, most lower the squared misses.

    With standardised columns a and b of n cells, their correlation falls by
    (a_i - a_j) (b_i - b_j) / n.
    """
    size = columns.shape[1]
    standard = (columns - columns.mean(axis=1, keepdims=True)) / columns.std(axis=1, keepdims=True)
    cells = np.linspace(0, size - 1, min(size, _EXCHANGING_CELLS)).astype(int)
    gaps = standard[:, cells, None] - standard[:, None, cells]
    squared_misses = np.zeros((cells.size, cells.size))
    for (a, b), value in wanted.items():
        if place in (a, b):
            miss = np.mean(standard[a] * standard[b]) - value
            squared_misses += (miss - gaps[a] * gaps[b] / size) ** 2
    return cells[list(divmod(squared_misses.argmin(), cells.size))]


def _completed(wanted: Wanted, count: int) -> np.ndarray:
    """Return the correlation matrix in which other pairs have only what the wanted ones imply.

    One pair after another is made right, until all are (Speed and Kiiveri 1986).
    """
    matrix = np.eye(count)
    for _ in range(_SWEEPS):
        for pair, value in wanted.items():
            value = np.clip(value, -_STRONGEST, _STRONGEST)
            aim, now = np.array([[1, value], [value, 1]]), matrix[np.ix_(pair, pair)]
            slopes = np.linalg.solve(now, matrix[list(pair)])
            matrix = matrix + slopes.T @ (aim - now) @ slopes
        if _largest_miss(matrix, wanted) < _NEAR_ENOUGH / 4:
            break
    return matrix


def _largest_miss(covariances: np.ndarray, wanted: Wanted) -> float:
    sds = np.sqrt(np.diag(covariances))
    return max(abs(covariances[a, b] / sds[a] / sds[b] - x) for (a, b), x in wanted.items())
