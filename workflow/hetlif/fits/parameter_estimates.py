"""A posterior's medians and intervals, and how often such intervals hold the truth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from hetlif.fits.coverage import LEVEL
from hetlif.fits.planning.priors import Specification, priors_of
from hetlif.fits.posterior import FOLDS, Posterior, Samples
from hetlif.metadata import label

# A parameter is identified if its interval is at most this share of the prior's own.
WIDEST_IDENTIFIED = 2 / 3
_MOST_HELD_OUT = 2048


class _HeldOut(NamedTuple):
    """Simulations that were explained without being learnt from, one for each draw."""

    truth: np.ndarray
    low: np.ndarray
    high: np.ndarray


def estimates(
    shares: np.ndarray, samples: Samples, specification: Specification, names: Sequence[str]
) -> xr.Dataset:
    """Return the free parameters' part of posterior draws, with the coverage in this bank."""
    priors = priors_of(specification)
    shares, held_out = shares[:, : len(priors)], _held_out(samples, len(priors))
    lowest, highest = np.array([(prior.low, prior.high) for prior in priors]).T
    low, high = _interval(shares, axis=0)
    in_shares = {
        "posterior": (["sample"], shares, "draw from the posterior"),
        "median": ([], np.median(shares, axis=0), "posterior median"),
        "low": ([], low, f"lower end of the {LEVEL:.0%} interval"),
        "high": ([], high, f"upper end of the {LEVEL:.0%} interval"),
        "held_out_truth": (["held_out"], held_out.truth, "true value of a held-out simulation"),
        "held_out_low": (["held_out"], held_out.low, "lower end of its interval"),
        "held_out_high": (["held_out"], held_out.high, "upper end of its interval"),
    }
    covers = (held_out.low <= held_out.truth) & (held_out.truth <= held_out.high)
    others = {
        "prior_low": (lowest, "lower bound of the uniform prior"),
        "prior_high": (highest, "upper bound of the uniform prior"),
        "identified": (high - low <= WIDEST_IDENTIFIED * LEVEL, "whether the prior is narrowed"),
        "coverage": (covers.mean(axis=0), "share of held-out intervals that hold the truth"),
    }
    scaled = {
        name: ((*dims, "parameter"), lowest + x * (highest - lowest), label(text))
        for name, (dims, x, text) in in_shares.items()
    }
    return xr.Dataset(
        scaled | {name: ("parameter", x, label(text)) for name, (x, text) in others.items()},
        {"parameter": ("parameter", [x.title(names) for x in priors], label("free parameter"))},
    )


def _interval(draws: np.ndarray, axis: int) -> np.ndarray:
    """With these plotting positions, one more draw falls inside with exactly the stated chance."""
    return np.quantile(draws, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=axis, method="weibull")


def _held_out(samples: Samples, count: int) -> _HeldOut:
    """Learn anew without each fifth of the draws, and explain those as if they were recordings."""
    draws, firsts = np.unique(samples.draw, return_index=True)
    # At random, as every fifth point of a Sobol sequence need not be a fair sample.
    folds = np.random.default_rng(0).permutation(draws.size) % FOLDS
    parts = []
    for fold in range(FOLDS):
        tests = samples.take(firsts[folds == fold][: _MOST_HELD_OUT // FOLDS])
        found = Posterior(samples.take(folds[samples.draw] != fold)).draws(tests.statistics)
        parts.append((tests.shares, *_interval(found, axis=1)))
    return _HeldOut(*(np.concatenate(x)[:, :count] for x in zip(*parts, strict=True)))
