"""The two indices, and what the paper assumes in deriving them (Secs. 3.2 and 3.3, Fig. 5).

The mean inputs are x0 = g_E + g_I and the net input x1 = g_E E_E + g_I E_I.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from hetlif.paper import printed as paper
from hetlif.paper.claims.selection import Summaries, at_level, level_names
from hetlif.paper.claims.trend import VERBS, criterion, trend
from hetlif.paper.claims.verdict import Claim, at_least, at_most, listed, spanned, verdict
from hetlif.sweep.coordinates import by_correlation

# A ratio means nothing for an input that may be negative. This is half of the way to threshold.
NET_INPUT_MARGIN = 0.5
NEARLY_CONSTANT = 0.1
SAME_SHAPE = 0.95


def claims(summaries: Summaries) -> Iterator[Claim]:
    """Yield each claim for each regime that the paper makes it for."""
    for regime in paper.RHYTHMS:
        yield net_input_is_larger(summaries, regime)
    for regime in paper.REGIME_NAMES:
        yield index_follows_correlation(summaries, regime)
    yield bare_indices_have_same_shapes(summaries)
    for regime in paper.RHYTHMS:
        yield net_input_stays(summaries, regime)
    yield mean_ratio_stays(summaries)


def net_input_is_larger(summaries: Summaries, regime: str) -> Claim:
    rhythmic, asynchronous = (
        at_level(summaries[f"{name}_draws"], "heterogeneous").x1.values.mean()
        for name in (regime, "asynchronous")
    )
    return Claim(
        f"{paper.REGIME_NAMES[regime]}: the net input is much larger than when asynchronous",
        source="Secs. 3.2 and 3.3",
        criterion=f"x1, averaged over heterogeneous draws, is larger by at least "
        f"{NET_INPUT_MARGIN} (threshold is 1)",
        paper="much larger",
        measured=f"x1 is {rhythmic:.2f} against {asynchronous:.2f}",
        verdict=verdict(at_least(rhythmic - asynchronous, NET_INPUT_MARGIN)),
    )


def index_follows_correlation(summaries: Summaries, regime: str) -> Claim:
    sign, summary = paper.TREND[regime], by_correlation(summaries[f"{regime}_correlation"])
    if regime in paper.RHYTHMS:
        formula, section, ranges = "q x1 / theta", "3.2", summary.rhythm_index_range
    else:
        formula, section, ranges = "theta (1 + q x0)", "3.3", summary.asynchronous_index_range
    found = trend(ranges, "correlation")
    return Claim(
        f"{paper.REGIME_NAMES[regime]}: the range of {formula} {VERBS[sign]} with correlation",
        source=f"Sec. {section}, {paper.INDEX_PANEL[regime]}",
        criterion=criterion(sign, "at each level of heterogeneity"),
        paper=VERBS[sign],
        measured=found.in_words(level_names(summary)),
        verdict=verdict(*found.checks(sign)),
    )


def bare_indices_have_same_shapes(summaries: Summaries) -> Claim:
    # Fig. 5 holds x1 fixed, so q x1 / theta is a multiple of q / theta, and needs no test.
    summary = by_correlation(summaries["asynchronous_correlation"])
    bare = summary.q * summary.theta
    bare_range = bare.max("cell") - bare.min("cell")
    likeness = xr.corr(bare_range, summary.asynchronous_index_range, "correlation")
    return Claim(
        "Bare q / theta and q theta give the same shapes as the indices",
        source="Sec. 3.3, Fig. 5",
        criterion="Over correlation, the ranges of q theta and theta (1 + q x0) have a Pearson "
        f"correlation of at least {SAME_SHAPE} at each level. For q / theta it holds by definition",
        paper="no appreciable change",
        measured=f"Pearson correlation {listed(likeness, '.3f')}",
        verdict=verdict(at_least(likeness, SAME_SHAPE)),
    )


def net_input_stays(summaries: Summaries, regime: str) -> Claim:
    x1 = by_correlation(summaries[f"{regime}_correlation"]).x1
    changes = _largest_change(x1)
    return Claim(
        f"{paper.REGIME_NAMES[regime]}: x1 hardly changes with correlation",
        source="Sec. 3.2",
        criterion=f"Every point is within {NEARLY_CONSTANT:.0%} of its level's mean",
        paper="does not vary much",
        measured=f"within {listed(changes, '.1%')}; x1 from {spanned(x1)}",
        verdict=verdict(at_most(changes, NEARLY_CONSTANT)),
    )


def mean_ratio_stays(summaries: Summaries) -> Claim:
    sweeps = [by_correlation(summaries[f"{regime}_correlation"]) for regime in paper.RHYTHMS]
    changes = np.concatenate([_largest_change((s.q / s.theta).mean("cell")) for s in sweeps])
    return Claim(
        "The mean of q / theta hardly changes with correlation",
        source="Sec. 3.2",
        criterion=f"Every point is within {NEARLY_CONSTANT:.0%} of its level's mean",
        paper="approximately constant",
        measured=f"within {changes.max():.1%}",
        verdict=verdict(at_most(changes, NEARLY_CONSTANT)),
    )


def _largest_change(curves: xr.DataArray) -> np.ndarray:
    """Return how far each level's curve strays from its mean, as a share of that mean."""
    values = curves.transpose("level", "correlation").values
    if values.shape[1] < 2:
        return np.full(len(values), np.nan)
    return np.abs(values / values.mean(axis=1, keepdims=True) - 1).max(axis=1)
