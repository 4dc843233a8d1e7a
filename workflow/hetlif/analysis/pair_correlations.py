"""The mean correlation of two cells' spike counts, in bins of the pairs."""

import numpy as np

from hetlif.analysis import pooling

# The pairs of this many cells fit in memory, and more would hardly lower the error.
MOST_CELLS = 2000


def sampled_cells(counts: np.ndarray) -> np.ndarray:
    """Return the cells with enough spikes, or MOST_CELLS of them.

    `counts` is on (realization, cell, window). The cells are picked at random, since every k-th
    cell of a grid would leave out some distances.
    """
    cells = np.flatnonzero(pooling.has_enough(counts.sum(axis=2, dtype=float)))
    return np.sort(np.random.default_rng(0).permutation(cells)[:MOST_CELLS])


def mean_correlations(
    counts: np.ndarray, bin_of_pair: np.ndarray, bins: int, is_driven: bool
) -> pooling.Measure:
    """Return each bin's mean correlation, with its error over realizations; NaN if it has no pair.

    `counts` is on (realization, cell, window), and `bin_of_pair` on (cell, cell). As in
    `pooling.count_statistics`, a time course that the realizations share is left out.
    """

    def statistic(kept: np.ndarray) -> np.ndarray:
        noise = np.hstack(list(pooling.deviations(counts[kept], is_driven)))
        scaled = noise / np.linalg.norm(noise, axis=1, keepdims=True)
        correlations = scaled @ scaled.T
        np.fill_diagonal(correlations, np.nan)
        is_pair = ~np.isnan(correlations)
        sums = np.bincount(bin_of_pair[is_pair], correlations[is_pair], bins)
        return sums / np.bincount(bin_of_pair[is_pair], minlength=bins)

    return pooling.estimate(pooling.pseudo_values(statistic, len(counts)))
