"""Cells that change by themselves from one condition to the next."""

import numpy as np
import xarray as xr
from scipy.special import ndtri


def redrawn(cells: xr.Dataset, share: float, rng: np.random.Generator) -> xr.Dataset:
    """Return the cells with a share of each quantity's variance drawn anew.

    A cell's rank in a quantity, as a normal score z, becomes sqrt(1 - share) z + sqrt(share) z',
    where z' is the score of one other cell for all quantities. So each quantity keeps its very
    values, and about its correlation with the others. Two such draws correlate at 1 - share.
    """
    if not share:
        return cells
    others = {dim: rng.permutation(size) for dim, size in sorted(cells.sizes.items())}
    changed = {}
    for name, one in cells.data_vars.items():
        if one.ndim:
            scores = ndtri((_ranks(one.values) + 0.5) / one.size)
            mixed = np.sqrt(1 - share) * scores + np.sqrt(share) * scores[others[one.dims[0]]]
            changed[name] = one.copy(data=np.sort(one.values)[_ranks(mixed)])
    return cells.assign(changed)


def _ranks(values: np.ndarray) -> np.ndarray:
    return np.argsort(np.argsort(values, kind="stable"))
