"""Users' arrays as plain numbers, with heed to what they carry: units, masks and labels."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np

from hetlif.errors import InputError
from hetlif.units import SECONDS, unit_named


def is_column(values: Any) -> bool:
    """Say whether something is one array of values, and not a table."""
    is_array = getattr(values, "ndim", None) == 1 and not getattr(values.dtype, "names", None)
    return is_array or type(values) in (list, tuple, range)


def unit_of(values: Any) -> str | None:
    """Return the unit that a value carries: in quantities, pint, astropy, Brian2 or xarray."""
    if isinstance(values, list | tuple):
        return unit_of(values[0]) if values else None
    kind = getattr(getattr(values, "dtype", None), "kind", None)
    if kind in ("m", "M") or isinstance(values, timedelta):
        return "dates" if kind == "M" else "s"
    if hasattr(values, "attrs"):  # its other attributes are its columns or labels
        unit = values.attrs.get("units")
    elif hasattr(values, "dimensionality"):
        unit = getattr(values.dimensionality, "string", values.units)
    else:
        unit = repr(values.dim) if hasattr(values, "dim") else getattr(values, "unit", None)
    return None if unit is None else unit_named(str(unit)) or str(unit) or "1"


def numbers_in(unit: str, name: str, values: Any) -> np.ndarray:
    """Return floats, with NaN where one is masked. Times are converted, and other units refused."""
    own = unit_of(values)
    if isinstance(values, list | tuple) and own:
        return np.array([numbers_in(unit, name, value) for value in values])
    if own == "1" and hasattr(values, "attrs"):  # as 20 * cells.q inherits it
        own = None
    if own not in (None, unit) and not (own in SECONDS and unit in SECONDS):
        wanted = "has no unit" if unit == "1" else f"is in {unit}"
        raise InputError(f"{name} {wanted}, but its values are in {own}. Convert them.")
    try:
        plain = np.asarray(getattr(values, "magnitude", values) if _is_bare(values) else values)
        if plain.dtype.kind == "m" or isinstance(values, timedelta):
            plain = plain.astype("m8[ns]") / np.timedelta64(1, "s")
        numbers = plain.astype(float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers only, with no units or text.") from None
    if np.ma.isMaskedArray(values):
        numbers[np.ma.getmaskarray(values)] = np.nan
    return numbers if own in (None, unit) else numbers * (SECONDS[own] / SECONDS[unit])


def check_paired(arrays: Mapping[Any, Any]) -> None:
    """Refuse Series or DataArrays whose labels say that their positions do not correspond."""
    labels = [
        (name, index)
        for name, values in arrays.items()
        if not _is_bare(values) and values.ndim == 1
        for index in getattr(values, "axes", None) or getattr(values, "indexes", {}).values()
    ]
    for name, index in labels[1:]:
        if not index.equals(labels[0][1]):
            raise InputError(
                f"{labels[0][0]} and {name} have different labels, or another order. Align them, "
                "as with reindex, or give plain arrays to pair them by position."
            )


def in_cell_order(cells: Any, dimensions: Any) -> Any:
    """Return a dataset with its cells in the order of their numbers, which must run from 0."""
    for name in dimensions:
        if name not in cells.indexes:
            continue
        numbers, index = np.arange(cells.sizes[name]), cells.indexes[name]
        if not index.isin(numbers).all() or not index.is_unique:
            raise InputError(
                f"the cells' {name!r} must number them from 0, as the result does. To number them "
                f"as they stand, pass cells.drop_vars({name!r})."
            )
        cells = cells if index.is_monotonic_increasing else cells.sortby(name)
    return cells


def _is_bare(values: Any) -> bool:
    return not hasattr(values, "attrs")


def by_unit(units: np.ndarray) -> np.ndarray:
    """Return the order that puts each unit's spikes together, and keeps their own order."""
    # NumPy sorts numbers of 16 bits or fewer several times faster.
    return np.argsort(units.astype(np.min_scalar_type(units.max(initial=0))), kind="stable")
