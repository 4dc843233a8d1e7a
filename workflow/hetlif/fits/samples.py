"""A recording and a model's cells, cut to one size, one length and one floor.

Samples are arrays on (sample, measure, condition, cell), with the measures of `MEASURES`. A sample
has the cells that reach `min_rate_hz` in its window, each once, and NaN in any places left over.

Spikes are cut into windows as long as a draw, W. A table of rates over a longer time D cannot be
cut, so each of its spikes is kept with a chance p, and each of the model's with a chance p':

    1 / p = 2 D / W - 1,        1 / p' = 1 + (2 - F) (1 - W / D)

A rate r with the Fano factor F then has the same counting noise in both, as long as F is up to 2.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from hetlif.analysis.trains import FOR_POOLING, MEASURES, measures_of
from hetlif.errors import InputError
from hetlif.fits.compared_statistics import Statistic, statistics_of
from hetlif.fits.planning.priors import Specification
from hetlif.networks.streams import Purpose, stream
from hetlif.readers.recorded_rates import FEWEST_CELLS

_SAMPLES = 4096
_THINNINGS = 20


class Sampler:
    """Holds the recording's own `samples`, and makes others like them from a model's draws.

    Those others have as many `cells` as the recording's `typical` sample.
    """

    def __init__(
        self, specification: Specification, recorded: Mapping[str, Any], windows: Any
    ) -> None:
        self._settings, self._recorded = specification["simulation"], recorded
        self._rng = stream(specification["seed"], Purpose.SAMPLING)
        self._window_s = self._settings["duration_s"] * self._settings["realizations"]
        self.has_spikes = windows is not None
        recorded_s = np.array(recorded["recorded_s"])[:, None]
        self._covered = np.minimum(self._window_s / recorded_s, 1) ** (not self.has_spikes)
        found = self._of_spikes(windows) if self.has_spikes else self._of_rates(recorded_s)
        seen = [one[..., self._detected(one)] for one in found]
        counts = [(one[0].mean(axis=0) >= recorded["min_rate_hz"]).sum() for one in seen]
        if np.median(counts) < FEWEST_CELLS:
            raise InputError(
                f"under {FEWEST_CELLS} cells fire at min_rate_hz ({recorded['min_rate_hz']:g}) or "
                "more. Lower it."
            )
        most = min(specification["cells"], max(one.shape[-1] for one in seen))
        self.samples = np.array([_block(x, self._rng.integers(x.shape[-1]), most) for x in seen])
        middle = np.argsort(counts, kind="stable")[len(counts) // 2]
        self.cells = min(most, int(counts[middle]))
        self.typical = self.samples[middle, ..., : self.cells]

    def of_draws(self, draws: xr.Dataset, most: int = _SAMPLES) -> tuple[np.ndarray, np.ndarray]:
        """Return about `most` samples, one of each draw at least, and the place of each one's."""
        found = np.stack([draws[name].values for name in MEASURES], axis=1).astype(float)
        fanos = draws["slow_fano"].values[..., None]
        chances = 1 / (1 + np.maximum(2 - fanos, 0) * (1 - self._covered))
        found[:, 0] = self._thinned(found[:, 0], self._window_s, chances)
        blocks = min(found.shape[-1] // self.cells, max(1, most // len(found)))
        seen = (one[..., self._detected(one)] for one in found)
        samples = [_block(one, k * self.cells, self.cells) for one in seen for k in range(blocks)]
        return np.array(samples), np.repeat(np.arange(len(found)), blocks)

    def statistics(self, samples: np.ndarray, with_spikes: bool = False) -> list[Statistic]:
        """Return those statistics that the recording has, or with those of spikes too."""
        names, has_spikes = self._recorded["conditions"], with_spikes or self.has_spikes
        stretches = self._settings["realizations"]
        return statistics_of(samples, names, self._window_s, stretches, has_spikes)

    def _detected(self, measures: np.ndarray) -> np.ndarray:
        """Say which cells reach the floor. If none does, all stand for the silence."""
        is_seen = measures[0].mean(axis=0) >= self._recorded["min_rate_hz"]
        return is_seen | ~is_seen.any()

    def _thinned(self, rates_hz: np.ndarray, seconds: Any, chances: np.ndarray) -> np.ndarray:
        kept = self._rng.binomial(np.rint(rates_hz * seconds).astype(int), chances)
        return np.where(chances < 1, kept / (chances * seconds), rates_hz)

    def _of_rates(self, recorded_s: np.ndarray) -> np.ndarray:
        rates_hz = np.array(self._recorded["rates_hz"])
        rates_hz = rates_hz[:, self._rng.permutation(rates_hz.shape[1])]
        found = np.full((_THINNINGS, len(MEASURES), *rates_hz.shape), np.nan)
        for one in found:
            one[0] = self._thinned(rates_hz, recorded_s, 1 / (2 / self._covered - 1))
        return found

    def _of_spikes(self, windows: Mapping[str, np.ndarray]) -> np.ndarray:
        names, size = self._recorded["conditions"], len(self._recorded["rates_hz"][0])
        shape = len(names), self._recorded["window_count"], self._settings["realizations"]
        edges_s = self._settings["duration_s"] * np.arange(np.prod(shape) + 1)
        spans_s = np.c_[edges_s[:-1], edges_s[1:]].reshape(*shape, 2)
        # Units with near ids lie near each other, and so would make a block no fair sample.
        cells = self._rng.permutation(size).astype(np.int32)[windows["cell"].astype(int)]
        times_s, count_ms = windows["time_s"], self._settings["count_window_ms"]

        def measured(own_s: np.ndarray) -> np.ndarray:
            part = slice(*np.searchsorted(times_s, [own_s[0, 0], own_s[-1, 1]]))
            return measures_of(times_s[part], cells[part], size, own_s, count_ms, FOR_POOLING)

        found = [list(map(measured, own)) for own in spans_s[np.argsort(np.argsort(names))]]
        return np.moveaxis(np.array(found), 0, 2)


def _block(measures: np.ndarray, first: Any, size: int) -> np.ndarray:
    """Return so many cells from the first on, going round at the end, but none of them twice."""
    count = min(size, measures.shape[-1])
    block = np.full((*measures.shape[:-1], size), np.nan)
    block[..., :count] = measures.take(first + np.arange(count), axis=-1, mode="wrap")
    return block
