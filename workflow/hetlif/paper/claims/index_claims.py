"""The two indices, and what the paper assumes in deriving them (Secs. 3.2 and 3.3, Fig. 5).

The mean inputs are x0 = g_E + g_I and the net input x1 = g_E E_E + g_I E_I.
"""

from collections.abc import Iterator

import xarray as xr

from hetlif.analysis.intervals import mean_over_draws
from hetlif.paper import printed
from hetlif.paper.claims.chosen_points import Summaries, at_level, basis, evidence, stacked
from hetlif.paper.claims.trend import LEVELS, trend_claim
from hetlif.paper.claims.verdict import CONSTRUCTION, Claim, between, spanned, stated, verdict
from hetlif.study.sweeps.coordinates import levels

# A ratio means nothing for an input that may be negative. This is half of the way to threshold.
NET_INPUT_MARGIN = 0.5
NEARLY_CONSTANT = 0.1
SAME_SHAPE = 0.95


def claims(summaries: Summaries) -> Iterator[Claim]:
    """Yield each claim for each regime that the paper makes it for."""
    for regime in printed.RHYTHMS:
        yield net_input_is_larger(summaries, regime)
    for regime in printed.REGIME_NAMES:
        yield index_follows_correlation(summaries, regime)
    yield bare_indices_have_same_shapes(summaries)
    for regime in printed.RHYTHMS:
        yield net_input_stays(summaries, regime)
    yield mean_ratio_stays(summaries)


def net_input_is_larger(summaries: Summaries, regime: str) -> Claim:
    rhythmic, asynchronous = (
        at_level(summaries[f"{name}_draws"], "heterogeneous") for name in (regime, "asynchronous")
    )
    lead = mean_over_draws(rhythmic.x1 - asynchronous.x1)
    return Claim(
        f"{printed.REGIME_NAMES[regime]}: the net input is much larger than when asynchronous",
        source="Secs. 3.2 and 3.3",
        criterion=f"x1, averaged over heterogeneous draws, is larger by at least "
        f"{NET_INPUT_MARGIN} (threshold is 1)",
        paper="much larger",
        measured=f"larger by {stated(lead)}: {rhythmic.x1.values.mean():.2f} against "
        f"{asynchronous.x1.values.mean():.2f}",
        verdict=verdict(between(lead, least=NET_INPUT_MARGIN)),
        basis=basis(rhythmic),
    )


def index_follows_correlation(summaries: Summaries, regime: str) -> Claim:
    sweeps = evidence(summaries, regime, "correlation")
    if regime in printed.RHYTHMS:
        formula, section, name = "q x1 / theta", "3.2", "rhythm_index_range"
    else:
        formula, section, name = "theta (1 + q x0)", "3.3", "asynchronous_index_range"
    found = trend_claim(regime, f"the range of {formula}", sweeps, name, ["correlation"], LEVELS)
    source = f"Sec. {section}, {printed.INDEX_PANEL[regime]}"
    return found._replace(source=source, group=CONSTRUCTION)


def bare_indices_have_same_shapes(summaries: Summaries) -> Claim:
    # Fig. 5 holds x1 fixed, so q x1 / theta is a multiple of q / theta, and needs no test.
    def likeness(level: xr.Dataset) -> xr.DataArray:
        bare = level.q * level.theta
        bare_range = bare.max("cell") - bare.min("cell")
        return xr.corr(bare_range, level.asynchronous_index_range, "correlation")

    sweeps = evidence(summaries, "asynchronous", "correlation")
    found = sweeps.estimate(lambda summary: stacked([likeness(one) for one in levels(summary)]))
    return Claim(
        "Bare q / theta and q theta give the same shapes as the indices",
        source="Sec. 3.3, Fig. 5",
        criterion="Over correlation, the ranges of q theta and theta (1 + q x0) have a Pearson "
        f"correlation of at least {SAME_SHAPE} at each level. For q / theta it holds by definition",
        paper="no appreciable change",
        measured=f"Pearson correlation {stated(found, '.3f')}",
        verdict=verdict(between(found, least=SAME_SHAPE)),
        group=CONSTRUCTION,
        basis=sweeps.basis,
    )


def net_input_stays(summaries: Summaries, regime: str) -> Claim:
    sweeps = evidence(summaries, regime, "correlation")
    change = sweeps.estimate(lambda summary: _largest_change(summary.x1))
    return Claim(
        f"{printed.REGIME_NAMES[regime]}: x1 hardly changes with correlation",
        source="Sec. 3.2",
        criterion=f"Every point is within {NEARLY_CONSTANT:.0%} of its level's mean",
        paper="does not vary much",
        measured=f"within {stated(change, '.1%')}; x1 from {spanned(sweeps.shown.x1)}",
        verdict=verdict(between(change, most=NEARLY_CONSTANT)),
        basis=sweeps.basis,
    )


def mean_ratio_stays(summaries: Summaries) -> Claim:
    # The cells depend on the seed alone, so one regime stands for all.
    sweeps = evidence(summaries, "sharp_rhythm", "correlation")
    change = sweeps.estimate(lambda one: _largest_change((one.q / one.theta).mean("cell")))
    return Claim(
        "The mean of q / theta hardly changes with correlation",
        source="Sec. 3.2",
        criterion=f"Every point is within {NEARLY_CONSTANT:.0%} of its level's mean",
        paper="approximately constant",
        measured=f"within {stated(change, '.1%')}",
        verdict=verdict(between(change, most=NEARLY_CONSTANT)),
        group=CONSTRUCTION,
        basis=sweeps.basis,
    )


def _largest_change(curves: xr.DataArray) -> xr.DataArray:
    """Return the furthest that a level's curve strays from its mean, as a share of that mean."""
    shares = abs(curves / curves.mean("correlation", skipna=False) - 1)
    return shares.max(["level", "correlation"], skipna=False).where(curves.sizes["correlation"] > 1)
