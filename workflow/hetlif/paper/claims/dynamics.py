"""The claims around Fig. 1: spectra, Fano factors, and how little heterogeneity changes them.

Each statistic is taken in every draw of the network, and then averaged.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from hetlif.analysis.intervals import mean_over_draws
from hetlif.analysis.state import PEAK_FACTOR
from hetlif.paper import printed
from hetlif.paper.claims.chosen_points import Summaries, at_level, basis, evidence, stacked
from hetlif.paper.claims.verdict import CONSTRUCTION, Claim, between, stated, verdict, within_factor
from hetlif.simulation.spectrum import BIN_MS

BAND_HZ, TOP_HZ = 5, 200
FLAT_FACTOR = 2
SHARE_ABOVE = 0.95
TAIL_HZ, TAIL_TOLERANCE = 400, 0.1
# The paper calls its own changes of the mean rate minor, and the largest in Table 3 is 10%.
MEAN_CHANGE = 0.15
SPECTRUM_FACTOR = 1.5
# A factor of 1.5 in power would move the autocorrelation by a third of the larger variance.
AUTOCORRELATION_CHANGE, LONGEST_LAG_MS = 1 / 3, 100

_BANDS = f"bands of {BAND_HZ} Hz up to {TOP_HZ} Hz"
_BOTH = "(homogeneous and heterogeneous)"

Levels = list[xr.Dataset]


def claims(summaries: Summaries) -> Iterator[Claim]:
    """Yield each claim for each regime."""
    from_spikes = (cells_lie_above, cells_tend_to_their_rate, fano_factor)
    for judge in (spectrum_shape, *from_spikes, mean_stays, spectrum_stays, autocorrelation_stays):
        for regime, name in printed.REGIME_NAMES.items():
            summary = summaries[f"{regime}_draws"]
            if judge in from_spikes:
                summary = evidence(summaries, regime, "example").draws
            levels = [at_level(summary, cells) for cells in printed.SIGMA]
            found = judge(regime, levels)
            yield found._replace(claim=f"{name}: {found.claim}", basis=basis(levels[0]))


def spectrum_shape(regime: str, levels: Levels) -> Claim:
    if regime in printed.RHYTHMS:
        prominence = mean_over_draws(stacked([level.peak_prominence for level in levels]))
        return Claim(
            "the population spectrum has a peak",
            source="Secs. 2.1 and 2.2, Fig. 1D and F",
            criterion=f"A peak has at least {PEAK_FACTOR:g} times the power of the troughs on both "
            f"sides, as the state rhythmic requires {_BOTH}",
            paper="larger at some frequencies",
            measured=f"{stated(prominence, '.1f')} times the troughs; the highest of the {_BANDS} "
            f"has {stated(mean_over_draws(_over_median(levels).max('frequency')), '.0f')} times "
            "their median",
            verdict=verdict(between(prominence, least=PEAK_FACTOR)),
        )
    relative = mean_over_draws(_over_median(levels))
    return Claim(
        "the population spectrum is flat",
        source="Sec. 2.1, Fig. 1E",
        criterion=f"All {_BANDS} lie within a factor of {FLAT_FACTOR} of their median {_BOTH}",
        paper="flat",
        measured=f"{stated(relative)} times the median",
        verdict=verdict(within_factor(relative, 1, FLAT_FACTOR)),
    )


def cells_lie_above(regime: str, levels: Levels) -> Claim:
    # The mean of all cells' spectra can never lie below the population's, but one cell's can.
    ratios = stacked(
        [_bands(one.cell_spectrum) / _bands(one.population_spectrum) for one in levels]
    )
    above = (ratios > 1).where(ratios.notnull())
    share = mean_over_draws(above.mean(["case", "example_cell", "frequency"], skipna=False))
    return Claim(
        "single-cell spectra lie above the population's",
        source="Sec. 3, Fig. 1D to F",
        criterion=f"The slowest, median and fastest E cell lie above in {SHARE_ABOVE:.0%} or more "
        f"of the {_BANDS} {_BOTH}",
        paper="consistently larger",
        measured=f"above in {stated(share, '.1%')} of bands",
        verdict=verdict(between(share, least=SHARE_ABOVE)),
        group=CONSTRUCTION,
    )


def cells_tend_to_their_rate(regime: str, levels: Levels) -> Claim:
    tails = [level.sel(frequency=slice(TAIL_HZ, None)) for level in levels]
    ratios = mean_over_draws(
        stacked([t.cell_spectrum.mean("frequency", skipna=False) / t.cell_rate for t in tails])
    )
    return Claim(
        "a cell's spectrum tends to its rate",
        source="Sec. 3",
        criterion=f"The mean above {TAIL_HZ} Hz is within {TAIL_TOLERANCE:.0%} of the rate, for "
        f"the slowest, median and fastest E cell {_BOTH}",
        paper="converges to the rate",
        measured=f"{stated(ratios)} times the rate",
        verdict=verdict(between(ratios, 1 - TAIL_TOLERANCE, 1 + TAIL_TOLERANCE)),
        group=CONSTRUCTION,
    )


def fano_factor(regime: str, levels: Levels) -> Claim:
    least = printed.LEAST_FANO_FACTOR
    factors = mean_over_draws(
        stacked([level.fano_factor.sel(window_ms=slice(2, 50)) for level in levels])
    )
    return Claim(
        f"the Fano factor of the E population is at least {least}",
        source="Sec. 3",
        criterion=f"At least {least} for every window from 2 to 50 ms {_BOTH}",
        paper=f"at least {least}",
        measured=stated(factors),
        verdict=verdict(between(factors, least=least)),
    )


def mean_stays(regime: str, levels: Levels) -> Claim:
    before_hz, after_hz = (level.mean_e for level in levels)
    printed_hz = [printed.TABLE_3[regime, "E", cells].mean for cells in printed.SIGMA]
    change = mean_over_draws(after_hz / before_hz - 1)
    return Claim(
        "heterogeneity barely moves the mean rate",
        source="Sec. 3",
        criterion=f"The mean E rate, averaged over draws, changes by at most {MEAN_CHANGE:.0%}",
        paper=f"by {printed_hz[1] / printed_hz[0] - 1:+.1%} in Table 3",
        measured=f"by {stated(change, '+.1%')}, from {before_hz.values.mean():.2f} to "
        f"{after_hz.values.mean():.2f} Hz",
        verdict=verdict(between(change, -MEAN_CHANGE, MEAN_CHANGE)),
    )


def spectrum_stays(regime: str, levels: Levels) -> Claim:
    before, after = (_bands(level.spectrum) for level in levels)
    squares: Any = np.log(after / before) ** 2
    factor = mean_over_draws(np.exp(squares.mean("frequency", skipna=False) ** 0.5))
    return Claim(
        "heterogeneity barely moves the population spectrum",
        source="Sec. 3, Fig. 1D to F",
        criterion=f"The {_BANDS} change by a factor of at most {SPECTRUM_FACTOR} "
        "(root mean square of the log ratio)",
        paper="very similar",
        measured=f"a factor of {stated(factor)}",
        verdict=verdict(between(factor, most=SPECTRUM_FACTOR)),
    )


def autocorrelation_stays(regime: str, levels: Levels) -> Claim:
    both = stacked([autocorrelation(level.spectrum) for level in levels])
    largest = abs(both.diff("case")).max(["case", "lag"], skipna=False)
    change = mean_over_draws(largest / both.isel(lag=0).max("case"))
    before, after = (one.values.mean() for one in both.isel(lag=0))
    return Claim(
        "heterogeneity barely moves the autocorrelation",
        source="Sec. 3, insets of Fig. 1D to F",
        criterion=f"No lag up to {LONGEST_LAG_MS} ms changes by more than "
        f"{AUTOCORRELATION_CHANGE:.0%} of the larger variance",
        paper="very similar",
        measured=f"up to {stated(change, '.0%')}; variance from {before:.0f} to {after:.0f} Hz^2",
        verdict=verdict(between(change, most=AUTOCORRELATION_CHANGE)),
    )


def autocorrelation(spectrum: xr.DataArray) -> xr.DataArray:
    """Return the inverse transform of a spectrum, in Hz^2, on `lag` in bins. It needs no spikes."""
    values = xr.apply_ufunc(
        np.fft.irfft, spectrum, input_core_dims=[["frequency"]], output_core_dims=[["lag"]]
    )
    return values.isel(lag=slice(round(LONGEST_LAG_MS / BIN_MS) + 1)) * 1000 / BIN_MS


def _over_median(levels: Levels) -> xr.DataArray:
    bands = stacked([_bands(level.spectrum) for level in levels])
    return bands / bands.median("frequency", skipna=False)


def _bands(spectrum: xr.DataArray) -> xr.DataArray:
    """Return the mean power in (0, 5], (5, 10], ... Hz."""
    kept = spectrum.isel(frequency=(spectrum.frequency > 0) & (spectrum.frequency <= TOP_HZ))
    width = kept.sizes["frequency"] * BAND_HZ // TOP_HZ
    return kept.astype(float).coarsen(frequency=width).reduce(np.mean)
