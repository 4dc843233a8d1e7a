"""The correlation of two cells' spike counts against their distance, at each point of a sweep."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from hetlif.analysis.pair_correlations import mean_correlations, sampled_cells
from hetlif.analysis.rates import are_copies
from hetlif.metadata import label
from hetlif.networks.blueprint import Population
from hetlif.networks.formula import Cells, Formula
from hetlif.storage.blueprints import dimensions, of_points
from hetlif.study.pair_distance import KEY, distance_formula, populations_with
from hetlif.study.sweeps.coordinates import over_points, with_error

BINS = 20
DIMENSION = "pair_distance"


class _Sample(NamedTuple):
    """Some cells of one population at one point, with counts on (realization, cell, window)."""

    counts: np.ndarray
    cells: Cells
    is_driven: bool

    def distances(self, distance: Formula) -> np.ndarray:
        """Return the distance of each pair, and NaN between a cell and itself."""
        numbers = np.arange(self.counts.shape[1])
        is_itself = numbers[:, None] == numbers
        found = distance.of_pairs(self.cells, self.cells, numbers, numbers[:, None], is_itself)
        return np.where(is_itself, np.nan, found)


def pair_summary(sweep: xr.Dataset) -> xr.Dataset:
    """Return `pair_correlation_e` and its like, if the sweep has a `distance_of_pairs`.

    All points and populations share BINS equal bins, from the least distance to the greatest.
    """
    if KEY not in sweep.attrs:
        return xr.Dataset()
    distance, blueprints = distance_formula(sweep.attrs[KEY]), of_points(sweep)
    populations = populations_with(distance, list(blueprints.values.flat))
    populations = [one for one in populations if f"count_{one.name}" in sweep]
    samples = {one.name: _samples(sweep, one, distance) for one in populations}
    ends: list[float] = []
    for sample in (sample for own in samples.values() for sample in own):
        if sample.counts.shape[1] > 1:
            distances = sample.distances(distance)
            ends += [np.nanmin(distances), np.nanmax(distances)]
    edges = np.histogram_bin_edges(ends, BINS)

    middles = (edges[1:] + edges[:-1]) / 2
    found = xr.Dataset(coords={DIMENSION: (DIMENSION, middles, label("distance of two cells"))})
    for population in populations:
        values, errors = np.full((2, *blueprints.shape, BINS), np.nan)
        for point, sample in zip(
            np.ndindex(blueprints.shape), samples[population.name], strict=True
        ):
            if sample.counts.shape[1] > 1:
                bins = np.digitize(sample.distances(distance), edges[1:-1])
                measure = mean_correlations(sample.counts, bins, BINS, sample.is_driven)
                values[point], errors[point] = measure
        name, dims = f"pair_correlation_{population.name}", [*dimensions(sweep), DIMENSION]
        meaning = f"mean correlation of the counts of two {population.label} cells at a distance"
        found.update(with_error(name, dims, values, errors, meaning, "1"))
    return found


def _samples(sweep: xr.Dataset, population: Population, distance: Formula) -> list[_Sample]:
    """Return a sample for each point. NaN pads its cells and windows to those of other points."""
    order = [*dimensions(sweep), "realization", ...]
    counts = sweep[f"count_{population.name}"].transpose(*order).values
    rates_hz = sweep[f"rate_{population.name}"].transpose(*order).values
    values = {
        stem: over_points(sweep, population.variables[stem].name).astype(float)
        for stem in distance.stems.values()
    }
    samples = []
    for point, blueprint in np.ndenumerate(of_points(sweep).values):
        windows = np.count_nonzero(~np.isnan(counts[point][0, 0]))
        own = np.nan_to_num(counts[point][..., :windows])
        if are_copies(rates_hz[point]):
            own = own[:1]
        chosen = sampled_cells(own)
        cells = {stem: of_all[point][chosen] for stem, of_all in values.items()}
        samples.append(_Sample(own[:, chosen], cells, blueprint.is_driven))
    return samples
