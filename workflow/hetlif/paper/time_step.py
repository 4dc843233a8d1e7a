"""How far the rates move when the time step shrinks."""

import numpy as np
import xarray as xr

from hetlif.metadata import label


def rate_shift(summary: xr.Dataset, name: str = "mean_e") -> xr.Dataset:
    """Return a statistic's `percent` shift from the largest step, and its `percent_se`.

    Runs at different steps are taken as independent. The largest step has no shift and no error.
    """
    largest = int(np.argmax(summary.dt_ms.values))
    value, error = (summary[key].astype(float) for key in (name, f"{name}_se"))
    base, base_se = (values.isel(dt_ms=largest, drop=True) for values in (value, error))
    base = base.where(base > 0)
    ratio = value / base
    ratio_se = np.sqrt(error**2 + (ratio * base_se) ** 2) / base
    shift, shift_se = 100 * (ratio - 1), 100 * ratio_se * (summary.dt_ms < summary.dt_ms.max())
    return xr.Dataset(
        {
            "percent": shift.drop_attrs().assign_attrs(label("shift from the largest step", "%")),
            "percent_se": shift_se.drop_attrs().assign_attrs(label("its standard error", "%")),
        }
    )
