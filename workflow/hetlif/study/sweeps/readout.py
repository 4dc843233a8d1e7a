"""How well a sine can be read out from the summed spikes of the first population."""

import numpy as np
import xarray as xr

from hetlif.measures import MEASURES
from hetlif.networks.sines import sine_of
from hetlif.storage.blueprints import dimensions, layout, of_points
from hetlif.study.sweeps.coordinates import over_points, with_error

# The noise is taken this far to each side of the sine, clear of the sine's own line.
_BESIDE_HZ = (1.5, 2.5)
# A sine that does not fit the spectrum's segments leaks into the frequencies beside it.
_SEGMENT_S = 2.0


def sensitivity(sweep: xr.Dataset, summary: xr.Dataset) -> dict[str, xr.Variable]:
    """Return d' of a sine of unit amplitude in 1 s: gain / sqrt(2 S / 1 s).

    S is the two-sided spectrum of the population's rate beside the sine. The square of d' is the
    linear Fisher information a second. It is NaN unless the sine lasts the whole run, its frequency
    is a multiple of 0.5 Hz from 3 Hz on, and the run is a multiple of 2 s.
    """
    first = layout(sweep).populations[0]
    if (name := f"population_gain_{first.name}") not in summary:
        return {}
    spectra, durations_s = over_points(sweep, "spectrum"), over_points(sweep, "duration_s")
    power, spread = (np.full(durations_s.shape, np.nan) for _ in range(2))
    for index, blueprint in np.ndenumerate(of_points(sweep).values):
        sine, duration_s = sine_of(blueprint, blueprint.populations[0]), durations_s[index]
        if not sine or sine.start_s > 0 or sine.stop_s < duration_s or sine.hz < 3:
            continue
        if sine.hz * _SEGMENT_S % 1 == 0 == duration_s % _SEGMENT_S:
            away_hz = np.abs(sweep["frequency"].values - sine.hz)
            beside = spectra[index][:, (away_hz >= _BESIDE_HZ[0]) & (away_hz <= _BESIDE_HZ[1])]
            if beside.any():
                # Each segment's estimate at a frequency has an SD as large as its mean.
                power[index] = beside.mean()
                spread[index] = (beside.size * duration_s / _SEGMENT_S) ** -0.5
    gain, gain_error = (summary[one].transpose(*dimensions(sweep)) for one in (name, f"{name}_se"))
    noise = np.sqrt(2 * power)
    error = np.hypot(gain_error.values, gain.values * spread / 2) / noise
    meaning = MEASURES["sensitivity"].meaning.format(first.label)
    per = gain.units.partition("/")[2]
    units = f"1/{per}" if per else "1"
    return with_error("sensitivity", dimensions(sweep), gain.values / noise, error, meaning, units)
