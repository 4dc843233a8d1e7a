"""How the range of E rates depends on heterogeneity, simulated and in theory (Figs. 2 to 4)."""

from collections.abc import Iterator
from itertools import product

import xarray as xr
from scipy.special import ndtr

from hetlif.analysis.intervals import DRAW, Estimate, from_one_draw, mean_in_sds, mean_over_draws
from hetlif.paper import printed
from hetlif.paper.claims.chosen_points import (
    Evidence,
    Summaries,
    at_level,
    basis,
    evidence,
    stacked,
)
from hetlif.paper.claims.trend import LEVELS, VERBS, end_to_end, trend_claim, turning_back
from hetlif.paper.claims.verdict import (
    CONSTRUCTION,
    MAIN,
    Claim,
    between,
    spanned,
    stated,
    verdict,
    within_factor,
)
from hetlif.study.sweeps.coordinates import by_correlation

SIGMAS = ["sigma_theta", "sigma_q"]
SHARE_OF_DRAWS = 0.9
COMPARABLE_FACTOR = 2
ABOUT_FACTOR = 1.5


def claims(summaries: Summaries) -> Iterator[Claim]:
    """Yield each claim for each regime that the paper makes it for."""
    for sigma, regime in product(SIGMAS, printed.REGIME_NAMES):
        sweeps, curves = evidence(summaries, regime, "sigma"), "at every value of the other sigma"
        yield trend_claim(regime, "the range", sweeps, "range_e", [sigma], curves)
    for judge in (follows_correlation, holds_in_other_draws, correlation_spans_as_much):
        for regime in printed.REGIME_NAMES:
            yield judge(summaries, regime)
    for regime in printed.RANGE_FACTOR:
        yield changes_by_factor(summaries, regime)
    yield from of_reduced_theory(summaries)


def follows_correlation(summaries: Summaries, regime: str) -> Claim:
    sweeps = evidence(summaries, regime, "correlation")
    found = trend_claim(regime, "the range", sweeps, "range_e", ["correlation"], LEVELS)
    turn = turning_back(_whole_curve(summaries, regime), printed.TREND[regime])
    return found._replace(source=f"{found.source}, Fig. 5", measured=found.measured + turn)


def holds_in_other_draws(summaries: Summaries, regime: str) -> Claim:
    sign, summary = printed.TREND[regime], by_correlation(summaries[f"{regime}_trend"])
    low, high = summary.correlation.values[[0, -1]]
    change_hz = end_to_end(summary.range_e, "correlation")
    agree = (sign * change_hz > 0).values
    share = Estimate(*map(ndtr, mean_in_sds(sign * change_hz)))
    check = between(share, least=SHARE_OF_DRAWS)
    return Claim(
        f"{printed.REGIME_NAMES[regime]}: "
        f"the range {VERBS[sign]} in other draws of the network too",
        source=f"Sec. 3.1, {printed.RANGE_FIGURE[regime]}D",
        criterion=f"It {VERBS[sign]} from correlation {low:g} to {high:g} in "
        f"{SHARE_OF_DRAWS:.0%} of the draws or more, by their count and by a normal fit",
        paper="no count given",
        measured=f"{VERBS[sign]} in {agree.sum()} of {agree.size} draws, or {stated(share, '.1%')} "
        f"by the fit; change {stated(mean_over_draws(change_hz), '+.1f')} Hz",
        verdict=verdict(check if check == (agree.mean() >= SHARE_OF_DRAWS) else None),
        group=MAIN,
        basis=basis(summary),
    )


def correlation_spans_as_much(summaries: Summaries, regime: str) -> Claim:
    correlated = evidence(summaries, regime, "correlation").heterogeneous()
    independent = evidence(summaries, regime, "sigma")
    drawn = DRAW in correlated.draws.dims and DRAW in independent.draws.dims
    ratio = from_one_draw(
        _span(correlated.shown) / _span(independent.shown),
        (_span(correlated.draws) / _span(independent.draws)).where(drawn),
    )
    return Claim(
        f"{printed.REGIME_NAMES[regime]}: correlation alone spans ranges like those of the sigmas",
        source=f"Sec. 3.1, {printed.RANGE_FIGURE[regime]}B and D",
        criterion="The largest range less the smallest is the same in both sweeps, within a factor "
        f"of {COMPARABLE_FACTOR}",
        paper="comparable",
        measured=f"ratio {stated(ratio)}: {spanned(correlated.shown.range_e, '.1f')} Hz over "
        f"correlation, {spanned(independent.shown.range_e, '.1f')} Hz over the sigmas",
        verdict=verdict(within_factor(ratio, 1, COMPARABLE_FACTOR)),
        group=MAIN,
        basis=correlated.basis,
    )


def changes_by_factor(summaries: Summaries, regime: str) -> Claim:
    target, words = printed.RANGE_FACTOR[regime]
    correlated = evidence(summaries, regime, "correlation").heterogeneous()
    factor, sigma = correlated.estimate(_factor), evidence(summaries, regime, "sigma").shown
    whole, ends = _whole_curve(summaries, regime), ""
    if whole.sizes["correlation"] > correlated.shown.sizes["correlation"]:
        ends = f" ({float(_factor(whole)):.1f} from {spanned(whole.correlation, 'g')})"
    return Claim(
        f"{printed.REGIME_NAMES[regime]}: the range changes {words} times",
        source="Sec. 3.1",
        criterion=f"The largest range over the smallest is within a factor of {ABOUT_FACTOR} of "
        f"{target} over correlation. The paper names no sweep, and that over the sigmas gives no "
        "factor: its smallest range, of identical cells, is counting noise",
        paper=words,
        measured=f"{stated(factor, '.1f')} times over correlation{ends}; "
        f"from {spanned(sigma.range_e, '.1f')} Hz over the sigmas",
        verdict=verdict(within_factor(factor, target, ABOUT_FACTOR)),
        basis=correlated.basis,
    )


def _whole_curve(summaries: Summaries, regime: str) -> xr.Dataset:
    """Return the points of panel D, with any that lie beyond the paper's range."""
    return at_level(by_correlation(summaries[f"{regime}_correlation"]), "heterogeneous")


def _extremes(summary: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """Return the smallest and the largest range of each draw."""
    ranges_hz = summary.range_e
    points = [dimension for dimension in ranges_hz.dims if dimension != DRAW]
    return ranges_hz.min(points, skipna=False), ranges_hz.max(points, skipna=False)


def _span(summary: xr.Dataset) -> xr.DataArray:
    least_hz, most_hz = _extremes(summary)
    return most_hz - least_hz


def _factor(summary: xr.Dataset) -> xr.DataArray:
    least_hz, most_hz = _extremes(summary)
    return most_hz / least_hz


def of_reduced_theory(summaries: Summaries) -> Iterator[Claim]:
    """Yield whether the theory of Sec. 2.6 has each regime's two trends, and where it fits best."""
    subject = "the theory's range"
    for regime in printed.REGIME_NAMES:
        sweeps = _at_theory(evidence(summaries, regime, "sigma"))
        curves = "along each sigma at every value of the other"
        found = trend_claim(regime, subject, sweeps, "predicted_range", SIGMAS, curves)
        yield found._replace(group=CONSTRUCTION)
    for regime in printed.REGIME_NAMES:
        sweeps, curves = _over_correlation(summaries, regime), "with both sigmas at 1"
        yield trend_claim(regime, subject, sweeps, "predicted_range", ["correlation"], curves)
    yield fits_sharp_rhythm_best(summaries)


def fits_sharp_rhythm_best(summaries: Summaries) -> Claim:
    sweeps = {regime: _over_correlation(summaries, regime) for regime in printed.REGIME_NAMES}
    sharp = sweeps["sharp_rhythm"]
    leads = [
        from_one_draw(*(_error(own) - _error(best) for own, best in zip(other, sharp, strict=True)))
        for other in sweeps.values()
        if other is not sharp
    ]
    errors = ", ".join(
        f"{printed.REGIME_NAMES[regime].lower()} {float(_error(one.shown)):.0%}"
        for regime, one in sweeps.items()
    )
    return Claim(
        "The theory fits the sharp rhythm best",
        source="Sec. 3.1, panel C of Figs. 2 to 4",
        criterion="The mean relative error of the minimum and maximum rate over correlation, with "
        "both sigmas at 1, is least in the sharp rhythm",
        paper="much better",
        measured=f"{errors}; a lead of {' and '.join(stated(lead, '.0%') for lead in leads)}",
        verdict=verdict(*(between(lead, least=0) for lead in leads)),
        basis=sharp.basis,
    )


def _error(line: xr.Dataset) -> xr.DataArray:
    ratios = stacked([line[f"predicted_{end}"] / line[f"{end}_e"] for end in ("min", "max")])
    return abs(ratios - 1).mean(["case", "correlation"], skipna=False)


def _over_correlation(summaries: Summaries, regime: str) -> Evidence:
    return _at_theory(evidence(summaries, regime, "correlation").heterogeneous())


def _at_theory(sweeps: Evidence) -> Evidence:
    return Evidence(*(summary.sel(theory=printed.THEORY) for summary in sweeps))
