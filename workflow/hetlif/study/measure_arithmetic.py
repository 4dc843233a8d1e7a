"""Arithmetic on the measures of a summary, such as sd_corrected_e / mean_e."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from hetlif.networks.arithmetic import CONSTANTS, expression, names_in, on_arrays

if TYPE_CHECKING:
    import xarray as xr


def checked_measure(given: Any) -> str:
    """Return a measure's name, or arithmetic on some as it was written. Refuse anything else."""
    advice = "Give one such as mean_e, or arithmetic such as sd_corrected_e / mean_e."
    if not isinstance(given, str):
        raise ValueError(f"{given!r} is no measure. {advice}")
    text = " ".join(given.replace("\N{MINUS SIGN}", "-").split())
    if not isinstance(expression(text), str) or not measures_in(text):
        raise ValueError(f"{given!r} names no measure. {advice}")
    return text


def is_arithmetic(text: str) -> bool:
    """Say whether this is more than one measure's name."""
    return not text.isidentifier()


def measures_in(text: str) -> list[str]:
    """Return the measures that a name or an expression uses."""
    return sorted(names_in(text) - CONSTANTS.keys())


def calculated(text: str, measures: Mapping[str, "xr.DataArray"]) -> "xr.DataArray":
    """Return an expression's value at each point, or NaN where it has no finite one."""
    import xarray as xr  # a study file is checked without it

    def of_arrays(*arrays: np.ndarray) -> np.ndarray:
        values = on_arrays(text, CONSTANTS | dict(zip(measures, arrays, strict=True)))
        return np.where(np.isfinite(values), values, np.nan)

    return xr.apply_ufunc(
        of_arrays, *(one.astype(float) for one in measures.values()), keep_attrs=False
    )
