"""The claims around Fig. 1: spectra, Fano factors, and how little heterogeneity changes them.

Spectra are averaged in bands of 5 Hz. From 100 s a band has a sampling error of about 5%, and
from 10 s about 15%, so chance moves none by a factor of 2.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from hetlif.paper import printed as paper
from hetlif.paper.claims.selection import Summaries, both_levels
from hetlif.paper.claims.verdict import Claim, at_least, at_most, spanned, verdict, within_factor

BAND_HZ, TOP_HZ = 5, 200
FLAT_FACTOR, PEAK_FACTOR = 2, 4
SHARE_ABOVE = 0.95
# The mean above 400 Hz has a sampling error of 1% from 100 s, and 3% from 10 s.
TAIL_HZ, TAIL_TOLERANCE = 400, 0.1
# The paper calls its own changes of the mean rate minor, and the largest in Table 3 is 10%.
MEAN_CHANGE = 0.15
SPECTRUM_FACTOR = 1.5
# A factor of 1.5 in power would move the autocorrelation by a third of the larger variance.
AUTOCORRELATION_CHANGE, LONGEST_LAG_MS = 1 / 3, 100

_BANDS = f"bands of {BAND_HZ} Hz up to {TOP_HZ} Hz"
_BOTH = "(homogeneous and heterogeneous)"


def claims(summaries: Summaries) -> Iterator[Claim]:
    """Yield each claim for each regime."""
    for judge in (
        spectrum_shape,
        cells_lie_above,
        cells_tend_to_their_rate,
        fano_factor,
        mean_stays,
        spectrum_stays,
        autocorrelation_stays,
    ):
        kind = "draws" if judge is mean_stays else "example"
        for regime, name in paper.REGIME_NAMES.items():
            found = judge(regime, both_levels(summaries[f"{regime}_{kind}"]))
            yield found._replace(claim=f"{name}: {found.claim}")


def spectrum_shape(regime: str, levels: list[xr.Dataset]) -> Claim:
    bands = np.array([_bands(level.population_spectrum) for level in levels])
    relative = bands / np.median(bands, axis=1, keepdims=True)
    if regime not in paper.RHYTHMS:
        return Claim(
            "the population spectrum is flat",
            source="Sec. 2.1, Fig. 1E",
            criterion=f"All {_BANDS} lie within a factor of {FLAT_FACTOR} of their median {_BOTH}",
            paper="flat",
            measured=f"{spanned(relative)} times the median",
            verdict=verdict(within_factor(relative, 1, FLAT_FACTOR)),
        )
    peaks = relative.max(axis=1)
    starts_hz = BAND_HZ * relative.argmax(axis=1)
    return Claim(
        "the population spectrum has a peak",
        source="Secs. 2.1 and 2.2, Fig. 1D and F",
        criterion=f"The highest of the {_BANDS} is at least {PEAK_FACTOR} times their median "
        f"{_BOTH}",
        paper="larger at some frequencies",
        measured=" and ".join(
            f"{peak:.1f} times, at {start_hz} to {start_hz + BAND_HZ} Hz"
            for peak, start_hz in zip(peaks, starts_hz, strict=True)
        ),
        verdict=verdict(at_least(peaks, PEAK_FACTOR)),
    )


def cells_lie_above(regime: str, levels: list[xr.Dataset]) -> Claim:
    # The mean of all cells' spectra can never lie below the population's, but one cell's can.
    ratios = np.array(
        [_bands(one.cell_spectrum) / _bands(one.population_spectrum) for one in levels]
    )
    share = np.nan if np.isnan(ratios).any() else np.mean(ratios > 1)
    return Claim(
        "single-cell spectra lie above the population's",
        source="Sec. 3, Fig. 1D to F",
        criterion=f"The slowest, median and fastest E cell lie above in {SHARE_ABOVE:.0%} or more "
        f"of the {_BANDS} {_BOTH}",
        paper="consistently larger",
        measured=f"above in {share:.1%} of bands",
        verdict=verdict(at_least(share, SHARE_ABOVE)),
    )


def cells_tend_to_their_rate(regime: str, levels: list[xr.Dataset]) -> Claim:
    tails = [level.sel(frequency=slice(TAIL_HZ, None)) for level in levels]
    ratios = np.array(
        [t.cell_spectrum.mean("frequency", skipna=False) / t.cell_rate for t in tails]
    )
    return Claim(
        "a cell's spectrum tends to its rate",
        source="Sec. 3",
        criterion=f"The mean above {TAIL_HZ} Hz is within {TAIL_TOLERANCE:.0%} of the rate, for "
        f"the slowest, median and fastest E cell {_BOTH}",
        paper="converges to the rate",
        measured=f"{spanned(ratios)} times the rate",
        verdict=verdict(at_most(abs(ratios - 1), TAIL_TOLERANCE)),
    )


def fano_factor(regime: str, levels: list[xr.Dataset]) -> Claim:
    least = paper.LEAST_FANO_FACTOR
    factors = np.array([level.fano_factor.sel(window_ms=slice(2, 50)) for level in levels])
    return Claim(
        f"the Fano factor of the E population is at least {least}",
        source="Sec. 3",
        criterion=f"At least {least} for every window from 2 to 50 ms {_BOTH}",
        paper=f"at least {least}",
        measured=spanned(factors),
        verdict=verdict(at_least(factors, least)),
    )


def mean_stays(regime: str, levels: list[xr.Dataset]) -> Claim:
    before_hz, after_hz = (level.mean_e.values.mean() for level in levels)
    printed_hz = [paper.TABLE_3[regime, "E", cells].mean for cells in paper.SIGMA]
    change = after_hz / before_hz - 1
    return Claim(
        "heterogeneity barely moves the mean rate",
        source="Sec. 3",
        criterion=f"The mean E rate, averaged over draws, changes by at most {MEAN_CHANGE:.0%}",
        paper=f"by {printed_hz[1] / printed_hz[0] - 1:+.1%} in Table 3",
        measured=f"by {change:+.1%}, from {before_hz:.2f} to {after_hz:.2f} Hz",
        verdict=verdict(at_most(abs(change), MEAN_CHANGE)),
    )


def spectrum_stays(regime: str, levels: list[xr.Dataset]) -> Claim:
    before, after = (_bands(level.population_spectrum) for level in levels)
    factor = np.exp(np.sqrt(np.mean(np.log(after / before) ** 2)))
    return Claim(
        "heterogeneity barely moves the population spectrum",
        source="Sec. 3, Fig. 1D to F",
        criterion=f"The {_BANDS} change by a factor of at most {SPECTRUM_FACTOR} "
        "(root mean square of the log ratio)",
        paper="very similar",
        measured=f"a factor of {factor:.2f}",
        verdict=verdict(at_most(factor, SPECTRUM_FACTOR)),
    )


def autocorrelation_stays(regime: str, levels: list[xr.Dataset]) -> Claim:
    before, after = (one.autocorrelation.sel(lag_ms=slice(LONGEST_LAG_MS)).values for one in levels)
    change = np.abs(after - before).max() / np.maximum(before[0], after[0])
    return Claim(
        "heterogeneity barely moves the autocorrelation",
        source="Sec. 3, insets of Fig. 1D to F",
        criterion=f"No lag up to {LONGEST_LAG_MS} ms changes by more than "
        f"{AUTOCORRELATION_CHANGE:.0%} of the larger variance",
        paper="very similar",
        measured=f"up to {change:.0%}; variance from {before[0]:.0f} to {after[0]:.0f} Hz^2",
        verdict=verdict(at_most(change, AUTOCORRELATION_CHANGE)),
    )


def _bands(spectrum: xr.DataArray) -> np.ndarray:
    """Return the mean power in (0, 5], (5, 10], ... Hz, on the last axis."""
    kept = spectrum.isel(frequency=(spectrum.frequency > 0) & (spectrum.frequency <= TOP_HZ))
    power = kept.transpose(..., "frequency").values.astype(float)
    return power.reshape(*power.shape[:-1], TOP_HZ // BAND_HZ, -1).mean(axis=-1)
