"""What every dataset says about itself: units, long names, parameters and versions."""

from collections.abc import Mapping, Sequence
from typing import Any

import hetlif

FORMAT_VERSION = 1
# What a file that lacks one of these parameters was made with, where the default has changed since.
BEFORE_DECLARED = {"method": "euler"}
# In `sel(method=...)` xarray takes the word for its own option, so the dimension has another name.
DIMENSION_OF = {"method": "integrator"}


def label(long_name: str, units: str = "1") -> dict[str, str]:
    """Return the attributes of a variable. The unit "1" means that it has none."""
    return {"long_name": long_name, "units": units}


def with_units(words: str, units: str) -> str:
    """Return a label with its unit in brackets, if it has one."""
    return words if units in ("1", "") else f"{words} ({units})"


def provenance(*parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return the attributes of a dataset: the parameters, and the versions that made it.

    NetCDF has no booleans and no null, so those become "true", "false" and "none".
    """
    attrs = {
        name: str(value).lower() if value is None or isinstance(value, bool) else value
        for group in parameters
        for name, value in group.items()
    }
    return attrs | {"hetlif_version": hetlif.__version__, "format_version": FORMAT_VERSION}


def common_provenance(points: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Return the attributes of a dataset of several points: the parameters that they share."""
    shared = {
        name: x for name, x in points[0].items() if all(name in p and p[name] == x for p in points)
    }
    return provenance(shared)
