"""What it takes for a curve to rise or to fall. Simulation, theory and indices share this rule."""

import numpy as np
import xarray as xr
from scipy import stats

from hetlif.analysis.intervals import CONFIDENCE, Estimate, mean_over_draws, t_bound
from hetlif.paper import printed
from hetlif.paper.claims.chosen_points import Evidence
from hetlif.paper.claims.verdict import MAIN, SECONDARY, Claim, between, stated, verdict

# The paper says "tends to", so a curve need not be monotonic. Ten points in random order reach
# this rank correlation about one time in forty, and 19 points about one time in a thousand.
RANK_CORRELATION = 0.65
VERBS = {1: "rises", -1: "falls"}
RESAMPLES = 1000
LEVELS = "at each level of heterogeneity"


def trend_claim(
    regime: str, subject: str, sweeps: Evidence, name: str, along: list[str], curves: str
) -> Claim:
    """Judge whether a variable grows with the sigmas, or moves with correlation as the paper says.

    All of its `curves` must do so along each dimension: by their ranks, and by their ends.
    """
    is_main = along == ["correlation"]
    sign = printed.TREND[regime] if is_main else 1
    verb, cause = VERBS[sign] if is_main else "grows", "both sigmas" if along[1:] else along[0]
    side, end = ("least", "below") if sign > 0 else ("most", "above")
    checks, words = [], []
    for dimension in along:
        ranks = rank_correlations(sweeps.shown, name, dimension)
        change = mean_over_draws(end_to_end(sweeps.draws[name], dimension))
        checks += [between(ranks, **{side: sign * RANK_CORRELATION}), between(change, **{side: 0})]
        label, unit = (f"{dimension}: " if len(along) > 1 else ""), "" if "index" in name else " Hz"
        words += [f"{label}rank correlation {stated(ranks)}; change {stated(change, '+.3g')}{unit}"]
    return Claim(
        f"{printed.REGIME_NAMES[regime]}: {subject} {verb} with {cause}",
        source=f"Sec. 3.1, {printed.RANGE_FIGURE[regime]}{'D' if is_main else 'B'}",
        criterion=f"Rank correlation at {side} {sign * RANK_CORRELATION}, "
        f"and over draws the last point not {end} the first, {curves}",
        paper=verb,
        measured=". ".join(words),
        verdict=verdict(*checks),
        group=MAIN if is_main else SECONDARY,
        basis=sweeps.basis,
    )


def end_to_end(curves: xr.DataArray, along: str) -> xr.DataArray:
    """Return each curve's last value less its first. A single point gives NaN."""
    first, last = (curves.sortby(along).isel({along: end}, drop=True) for end in (0, -1))
    return (last - first).where(curves.sizes[along] > 1)


def rank_correlations(summary: xr.Dataset, name: str, along: str) -> Estimate:
    """Return Spearman's correlation of each curve with its parameter, 0 if it is level.

    The interval is over realizations: each point is drawn again from its standard error. Theories
    and indices count no spikes and have none, so their curves are taken as exact.
    """
    curves = summary[name].sortby(along).transpose(..., along)
    value = curves.reduce(_spearman, along)
    if f"{name}_se" not in summary:
        return Estimate(value, value, value)
    errors = summary[f"{name}_se"].sortby(along).transpose(*curves.dims).values
    freedom = max(1, summary.attrs["realizations"] - 1)
    chance = np.random.default_rng(0).standard_t(freedom, (RESAMPLES, *curves.shape))
    resampled = _spearman(curves.values + errors * chance)
    low, high = np.quantile(resampled, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=0)
    # Added noise pulls a correlation toward 0, so the resamples can miss the value itself.
    return Estimate(
        value, *(value.copy(data=x) for x in (np.minimum(low, value), np.maximum(high, value)))
    )


def turning_back(line: xr.Dataset, sign: int) -> str:
    """Say where a range over correlation turns back, if by more than its realizations explain."""
    ends = line.isel(correlation=[np.argmax(sign * line.range_e.values), -1])
    (extreme_hz, last_hz), (turn, last) = ends.range_e.values, ends.correlation.values
    chance_hz = t_bound(line.attrs["realizations"]) * np.hypot(*ends.range_e_se.values)
    if not sign * (extreme_hz - last_hz) > chance_hz:
        return ""
    return f"; not monotone: {extreme_hz:.1f} Hz at {turn:g}, and {last_hz:.1f} Hz at {last:g}"


def _spearman(curves: np.ndarray, axis: int = -1) -> np.ndarray:
    """Return it for all curves at once, which `stats.spearmanr` would pair with each other too."""
    ranks = np.moveaxis(stats.rankdata(curves, axis=axis), axis, -1)
    spread = np.ptp(ranks, axis=-1)
    found = np.where(np.isnan(spread) | (ranks.shape[-1] < 2), np.nan, 0.0)
    if (varied := spread > 0).any():
        found[varied] = stats.pearsonr(ranks[varied], np.arange(ranks.shape[-1]), axis=-1).statistic
    return found
