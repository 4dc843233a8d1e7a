"""Whether the paper's reduced theory (Sec. 2.6) follows the range of E rates (Sec. 3.1)."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from hetlif.paper import printed as paper
from hetlif.paper.claims.selection import Summaries, at_level
from hetlif.paper.claims.trend import VERBS, criterion, trend
from hetlif.paper.claims.verdict import Claim, at_most, spanned, verdict
from hetlif.sweep.coordinates import by_correlation

THEORY = "adiabatic"


def claims(summaries: Summaries) -> Iterator[Claim]:
    """Yield the two trends of each regime, and then the comparison between regimes."""
    for judge in (grows_with_sigma, follows_correlation):
        for regime in paper.REGIME_NAMES:
            yield judge(summaries, regime)
    yield fits_sharp_rhythm_best(summaries)


def grows_with_sigma(summaries: Summaries, regime: str) -> Claim:
    ranges_hz = summaries[f"{regime}_sigma"].predicted_range.sel(theory=THEORY)
    with_theta, with_q = trend(ranges_hz, "sigma_theta"), trend(ranges_hz, "sigma_q")
    return Claim(
        f"{paper.REGIME_NAMES[regime]}: the theory's range grows with both sigmas",
        source=f"Sec. 3.1, {paper.RANGE_FIGURE[regime]}B",
        criterion=criterion(1, "along each sigma at every value of the other"),
        paper="grows",
        measured=f"rank correlation {spanned(with_theta.ranks)} with sigma_theta, "
        f"{spanned(with_q.ranks)} with sigma_q",
        verdict=verdict(*with_theta.checks(1), *with_q.checks(1)),
    )


def follows_correlation(summaries: Summaries, regime: str) -> Claim:
    sign = paper.TREND[regime]
    found = trend(_over_correlation(summaries, regime).predicted_range, "correlation")
    return Claim(
        f"{paper.REGIME_NAMES[regime]}: the theory's range {VERBS[sign]} with correlation",
        source=f"Sec. 3.1, {paper.RANGE_FIGURE[regime]}D",
        criterion=criterion(sign, "with both sigmas at 1"),
        paper=VERBS[sign],
        measured=found.in_words(["sigma 1"], " Hz"),
        verdict=verdict(*found.checks(sign)),
    )


def fits_sharp_rhythm_best(summaries: Summaries) -> Claim:
    errors = {}
    for regime in paper.REGIME_NAMES:
        sweep = _over_correlation(summaries, regime)
        ratios = [sweep[f"predicted_{end}"] / sweep[f"{end}_e"] for end in ("min", "max")]
        errors[regime] = np.abs(np.array(ratios) - 1).mean()
    others = [error for regime, error in errors.items() if regime != "sharp_rhythm"]
    return Claim(
        "The theory fits the sharp rhythm best",
        source="Sec. 3.1, panel C of Figs. 2 to 4",
        criterion="The mean relative error of the minimum and maximum rate over correlation, with "
        "both sigmas at 1, is least in the sharp rhythm",
        paper="much better",
        measured=", ".join(
            f"{paper.REGIME_NAMES[regime].lower()} {error:.0%}" for regime, error in errors.items()
        ),
        verdict=verdict(at_most(errors["sharp_rhythm"], others)),
    )


def _over_correlation(summaries: Summaries, regime: str) -> xr.Dataset:
    summary = by_correlation(summaries[f"{regime}_correlation"])
    return at_level(summary, "heterogeneous").sel(theory=THEORY)
