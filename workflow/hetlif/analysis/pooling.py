"""Statistics of spike trains that pool the realizations, without the bias of a short run.

Arrays have the realizations first. `is_driven` says that a stimulus gives them a time course in
common. CVs, Fano factors and correlations come as the pseudo-values of a jackknife, along the first
axis. Their `estimate`, or that of their mean over cells, has no bias of order 1 / realizations.
Where there is too little for a statistic, it is NaN.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

# A cell's spikes in all. One realization has no jackknife, which leaves a CV 1.5 / spikes too low.
LEAST_SPIKES, LEAST_SPIKES_ALONE = 20, 50
# Its spikes in an average realization, for a CV. A driven one is 1 / (spikes - 2)^2 too low.
LEAST_SPIKES_EACH, LEAST_SPIKES_EACH_DRIVEN = 3, 10
LEAST_WINDOWS_ALONE = 10
LEAST_SHARE_OF_CELLS = 0.9

MOST_GROUPS = 20
_BLOCK_COUNTS = 2**18


class Measure(NamedTuple):
    """A value, and its standard error."""

    value: np.ndarray
    error: np.ndarray


def pseudo_values(statistic: Callable[[np.ndarray], np.ndarray], repeats: int) -> np.ndarray:
    """Return the jackknife of a function of the repeats' indices, or its one value if it has none.

    Each repeat is left out in turn, or each of 20 groups of them.
    """
    indices, groups = np.arange(repeats), min(repeats, MOST_GROUPS)
    with np.errstate(invalid="ignore", divide="ignore"):
        whole = statistic(indices)
        rest = [statistic(indices[indices % groups != k]) for k in range(groups) if groups > 1]
    return whole[None] if np.isnan(rest).all() else groups * whole - (groups - 1) * np.array(rest)


def estimate(values: np.ndarray) -> Measure:
    """Return the mean along the first axis, whose error is NaN if that has one value."""
    mean, count = values.mean(axis=0), len(values)
    return Measure(mean, np.sqrt(((values - mean) ** 2).mean(axis=0) / (count - 1 or np.nan)))


def mean_over_cells(values: np.ndarray, spikes: np.ndarray) -> np.ndarray:
    """Average (repeat, cell) over the cells that have a value, if 90% of those that fired do.

    Fewer would be the fast cells, or those that chance favoured, and would not stand for the rest.
    """
    known = ~np.isnan(values).any(axis=0)
    return values[:, known].mean(axis=1) if _stand_for_all(known, spikes) else values[:, 0] * np.nan


def deviations(counts: np.ndarray, is_driven: bool) -> np.ndarray:
    """Return counts on (realization, ..., window), less what the realizations have in common.

    That is their mean in each window if they are driven, and else their mean over all windows, for
    which the halves of a lone realization serve as two. What a mean takes of the noise is put back,
    so the mean product of two deviations is an unbiased covariance.
    """
    repeats, windows = len(counts), counts.shape[-1]
    if not windows or (repeats == 1 and (is_driven or windows < LEAST_WINDOWS_ALONE)):
        return np.full((*counts.shape[:-1], max(windows, 1)), np.nan)
    if repeats == 1:
        halves = np.stack(np.split(counts[0, ..., : windows - windows % 2], 2, axis=-1))
        return np.concatenate(list(deviations(halves, is_driven)), axis=-1)[None]
    own = counts if is_driven else counts.mean(axis=-1, keepdims=True, dtype=float)
    noise = (own - own.mean(axis=0, dtype=float)) * np.sqrt(repeats / (repeats - 1))
    return noise if is_driven else counts + (noise - own)


def count_statistics(counts: np.ndarray, is_driven: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's Fano factor, and the mean correlation of pairs of cells that have one.

    `counts` is on (realization, cell, window). The pairs need no table: if each of n cells' counts
    is scaled to a variance of 1, their sum has the variance n + n (n - 1) correlation.
    """
    spikes = counts.sum(axis=2, dtype=float)
    known = has_enough(spikes)
    blocks = min(max(counts.size // _BLOCK_COUNTS, 1), counts.shape[1])

    def statistic(kept: np.ndarray) -> np.ndarray:
        variances, total, cells = [], np.zeros(1), 0
        for block, counted in zip(
            np.array_split(counts, blocks, axis=1), np.array_split(known, blocks), strict=True
        ):
            noise = deviations(block[kept], is_driven)
            variances.append(np.einsum("rcw,rcw->c", noise, noise) / noise[:, 0].size)
            paired = counted & (variances[-1] > 0)
            total = total + np.where(paired, variances[-1] ** -0.5, 0) @ noise
            cells += paired.sum()
        fano = np.concatenate(variances) * counts.shape[2] / spikes[kept].mean(axis=0)
        is_sound = cells > 1 and _stand_for_all(known, spikes)
        correlation = (np.mean(total**2) / cells - 1) / (cells - 1) if is_sound else np.nan
        return np.append(np.where(known, fano, np.nan), correlation)

    found = pseudo_values(statistic, len(counts))
    return found[:, :-1], found[:, -1]


def isi_cvs(sums: np.ndarray, edges: np.ndarray, spikes: np.ndarray, is_driven: bool) -> np.ndarray:
    """Return each cell's CV of the intervals between spikes, with times as shares of the run.

    `sums` has the sums of w, w x and w x^2 over a train's intervals x, `edges` the silences at its
    two ends (1 if it is empty), and `spikes` its count, each on (realization, cell, ...).

    A steady train's interval x fits into the run with a chance in proportion to 1 - x, so it has
    the weight w = 1 / (1 - x), but at most 2. The rest of the sum of any g(x) is made up, on
    average exactly, by g(u) + (u - 1/2) g'(u) for each silence u > 1/2 at an end, and g'(1) for an
    empty train. The one assumption is that intervals longer than the run have an exponential tail.
    A driven train has no longer run to stand for, so its w is 1, and its ends add nothing.
    """
    is_empty = (spikes == 0) & (not is_driven)
    is_long = (edges > 0.5) & (spikes > 0)[..., None] & (not is_driven)
    of_edges = np.stack([np.ones_like(edges), 2 * edges - 0.5, 3 * edges**2 - edges], axis=-1)
    sums = sums + (of_edges * is_long[..., None]).sum(axis=2) + is_empty[..., None] * [0, 1, 2]
    least = LEAST_SPIKES_EACH_DRIVEN if is_driven else LEAST_SPIKES_EACH
    known = has_enough(spikes) & (spikes.mean(axis=0) >= least)

    def statistic(kept: np.ndarray) -> np.ndarray:
        number, total, squares = sums[kept].sum(axis=0).T
        squares = squares / (1 - is_empty[kept].sum(axis=0) / total)
        return np.where(known, np.sqrt(np.maximum(number * squares / total**2 - 1, 0)), np.nan)

    return pseudo_values(statistic, len(sums))


def gains_and_phases(responses: np.ndarray, chance: float) -> tuple[Measure, Measure]:
    """Return gains and phases from independent repeats of gain exp(i phase), on (repeat, ...).

    Noise only adds to the size of a mean. So each repeat is measured along the phase of the others,
    which gives 0 on average where there is no response, and may be negative. A weak response is
    left too low, by up to half of its error, in which the correction is therefore counted. A phase
    is NaN unless noise alone would give such a gain with less than that `chance`.
    """
    mean, others = responses.mean(axis=0), responses.sum(axis=0) - responses
    gain, error = estimate((responses * np.exp(-1j * np.angle(others))).real * (others != 0))
    gain, error = np.where(np.isnan(error), np.nan, gain), np.hypot(error, np.abs(mean) - gain)
    is_resolved = gain > stdtrit(len(responses) - 1, 1 - chance) * error
    with np.errstate(invalid="ignore", divide="ignore"):
        phases = np.where(is_resolved, np.angle(mean) + (responses / mean).imag, np.nan)
    return Measure(gain, error), estimate(phases)


def has_enough(spikes: np.ndarray) -> np.ndarray:
    """Say which cells have enough spikes for a statistic, given them on (realization, cell)."""
    return spikes.sum(axis=0) >= (LEAST_SPIKES if len(spikes) > 1 else LEAST_SPIKES_ALONE)


def _stand_for_all(known: np.ndarray, spikes: np.ndarray) -> bool:
    return bool(known.any() and known.sum() >= LEAST_SHARE_OF_CELLS * spikes.any(axis=0).sum())
