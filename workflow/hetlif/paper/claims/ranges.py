"""How the simulated range of E rates depends on heterogeneity (Sec. 3.1, Figs. 2 to 4)."""

from collections.abc import Iterator

import numpy as np

from hetlif.paper import printed as paper
from hetlif.paper.claims.selection import Summaries, at_level, level_names
from hetlif.paper.claims.trend import VERBS, criterion, trend
from hetlif.paper.claims.verdict import Claim, at_least, either, spanned, verdict, within_factor
from hetlif.sweep.coordinates import by_correlation

# With no trend, nine or ten of ten draws would agree about one time in a hundred.
SHARE_OF_DRAWS = 0.9
COMPARABLE_FACTOR = 2
ABOUT_FACTOR = 1.5


def claims(summaries: Summaries) -> Iterator[Claim]:
    """Yield each claim for each regime that the paper makes it for."""
    for sigma in ("sigma_theta", "sigma_q"):
        for regime in paper.REGIME_NAMES:
            yield grows_with_sigma(summaries, regime, sigma)
    for judge in (follows_correlation, holds_in_other_draws, correlation_spans_as_much):
        for regime in paper.REGIME_NAMES:
            yield judge(summaries, regime)
    for regime in paper.RANGE_FACTOR:
        yield changes_by_factor(summaries, regime)


def grows_with_sigma(summaries: Summaries, regime: str, sigma: str) -> Claim:
    found = trend(summaries[f"{regime}_sigma"].range_e, sigma)
    return Claim(
        f"{paper.REGIME_NAMES[regime]}: the range grows with {sigma}",
        source=f"Sec. 3.1, {paper.RANGE_FIGURE[regime]}B",
        criterion=criterion(1, "at every value of the other sigma"),
        paper="grows",
        measured=f"rank correlation {spanned(found.ranks)}; "
        f"growth {spanned(found.last - found.first, '.1f')} Hz",
        verdict=verdict(*found.checks(1)),
    )


def follows_correlation(summaries: Summaries, regime: str) -> Claim:
    sign, summary = paper.TREND[regime], by_correlation(summaries[f"{regime}_correlation"])
    found = trend(summary.range_e, "correlation")
    return Claim(
        f"{paper.REGIME_NAMES[regime]}: the range {VERBS[sign]} with correlation",
        source=f"Sec. 3.1, {paper.RANGE_FIGURE[regime]}D, Fig. 5",
        criterion=criterion(sign, "at each level of heterogeneity"),
        paper=VERBS[sign],
        measured=found.in_words(level_names(summary), " Hz"),
        verdict=verdict(*found.checks(sign)),
    )


def holds_in_other_draws(summaries: Summaries, regime: str) -> Claim:
    sign, summary = paper.TREND[regime], by_correlation(summaries[f"{regime}_trend"])
    low, high = summary.correlation.values[[0, -1]]
    found = trend(summary.range_e, "correlation")
    agree = sign * (found.last - found.first) > 0
    share = np.nan if np.isnan(found.ranks).any() else agree.mean()
    return Claim(
        f"{paper.REGIME_NAMES[regime]}: the range {VERBS[sign]} in other draws of the network too",
        source=f"Sec. 3.1, {paper.RANGE_FIGURE[regime]}D",
        criterion=f"It {VERBS[sign]} from correlation {low:g} to {high:g} in "
        f"{SHARE_OF_DRAWS:.0%} of the draws or more",
        paper="no count given",
        measured=f"{VERBS[sign]} in {agree.sum()} of {agree.size} draws; "
        f"on average from {found.first.mean():.1f} to {found.last.mean():.1f} Hz",
        verdict=verdict(at_least(share, SHARE_OF_DRAWS)),
    )


def correlation_spans_as_much(summaries: Summaries, regime: str) -> Claim:
    correlated_hz, independent_hz = _ranges_hz(summaries, regime)
    ratio = np.ptp(correlated_hz) / np.ptp(independent_hz)
    return Claim(
        f"{paper.REGIME_NAMES[regime]}: correlation alone spans ranges like those of the sigmas",
        source=f"Sec. 3.1, {paper.RANGE_FIGURE[regime]}B and D",
        criterion="The largest range less the smallest is the same in both sweeps, within a factor "
        f"of {COMPARABLE_FACTOR}",
        paper="comparable",
        measured=f"ratio {ratio:.2f}: {spanned(correlated_hz, '.1f')} Hz over correlation, "
        f"{spanned(independent_hz, '.1f')} Hz over the sigmas",
        verdict=verdict(within_factor(ratio, 1, COMPARABLE_FACTOR)),
    )


def changes_by_factor(summaries: Summaries, regime: str) -> Claim:
    target, words = paper.RANGE_FACTOR[regime]
    factors = [ranges_hz.max() / ranges_hz.min() for ranges_hz in _ranges_hz(summaries, regime)]
    return Claim(
        f"{paper.REGIME_NAMES[regime]}: the range changes {words} times",
        source="Sec. 3.1",
        criterion=f"The largest range over the smallest is within a factor of {ABOUT_FACTOR} of "
        f"{target} in either sweep, as the paper names none",
        paper=words,
        measured=f"{factors[0]:.1f} times over correlation, {factors[1]:.1f} over the sigmas",
        verdict=verdict(either(*(within_factor(one, target, ABOUT_FACTOR) for one in factors))),
    )


def _ranges_hz(summaries: Summaries, regime: str) -> list[np.ndarray]:
    """Return the ranges over correlation, with both sigmas at 1, and those over the sigmas."""
    correlated = at_level(by_correlation(summaries[f"{regime}_correlation"]), "heterogeneous")
    return [correlated.range_e.values, summaries[f"{regime}_sigma"].range_e.values]
