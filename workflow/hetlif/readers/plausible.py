"""Whether measured cells are in the units that the model expects."""

from typing import NamedTuple

import numpy as np

from hetlif.errors import InputError
from hetlif.presets.quantities import NAMES
from hetlif.readers.columns import Columns


class Usual(NamedTuple):
    """The range of a column's median size, and the largest size of any one cell's value.

    `if_below` and `if_above` are what a median outside the range is taken for.
    """

    low: float
    high: float
    largest: float
    if_below: str = "another unit"
    if_above: str = "another unit"


# By stem. Thresholds, noise and offsets are in units of the nominal threshold.
_USUAL = {
    # In millivolts a threshold is negative, or 10 to 40 above rest.
    "theta": Usual(0.1, 5, 5),
    "q": Usual(0.2, 5, 20),
    "tau_m": Usual(0.5, 500, 500, "seconds", "microseconds"),
    "tau_ref": Usual(0.05, 200, 200, "seconds", "microseconds"),
    "noise": Usual(0, 30, 30),
    "offset": Usual(0, 2, 10),
}
# No potential of a cell is as large as this in volts, or typically as small in millivolts.
_LARGEST_VOLTS = 0.2
# Rest is below this in absolute millivolts, and no typical threshold is then above 0.
_HIGHEST_REST_MV = -20
# Units differ by a factor of 1000, and cells by far less than this one.
_OTHER_UNIT = 100
# A value within this factor of its column's median is never an outlier.
_NEAR = 5


def typical(values: np.ndarray) -> float:
    """Return the median, but always one of the values, which an average of two units is not."""
    return float(np.quantile(values, 0.5, method="lower"))


def off_scale(values: np.ndarray) -> np.ndarray:
    """Return which values are so far from the others that they must be in another unit."""
    size, usual = np.abs(values), typical(np.abs(values))
    return (size > usual * _OTHER_UNIT) | (size < usual / _OTHER_UNIT)


def check_unit(table: Columns, name: str) -> None:
    """Refuse a column that says, or shows by its median, that it is not in the model's unit."""
    quantity, values = NAMES[name][0], table.values[name]
    usual, middle = _USUAL.get(quantity.stem), typical(values)
    if quantity.stem == "theta":
        assert usual is not None
        if not usual.low <= middle <= usual.high or table.units[name] in ("V", "mV"):
            unit = "volts" if abs(middle) < _LARGEST_VOLTS else "millivolts"
            raise InputError(
                f"column {table.names[name]!r} looks like {unit} (median {middle:g}), but the "
                "model's thresholds are near 1. For volts or millivolts, set `rest` to the column "
                "of resting potentials, or to a number (0 if thresholds are measured from rest)."
            )
    table.expect_unit(name, quantity.units)
    size = typical(np.abs(values))
    if usual and size > 0 and table.units[name] is None and not usual.low <= size <= usual.high:
        unit = "unitless" if quantity.units == "1" else quantity.units
        raise InputError(
            f"column {table.names[name]!r} looks like "
            f"{usual.if_below if size < usual.low else usual.if_above}: its median size is "
            f"{size:g}, and that of {name} ({unit}) is {usual.low:g} to {usual.high:g}. Convert "
            f"it; if it is right as it stands, end its header with ({unit})."
        )


def check_scale(table: Columns, name: str, thetas: np.ndarray) -> None:
    """Refuse a `scale_mv` that puts the typical threshold far from 1."""
    if not _USUAL["theta"].low <= (middle := typical(thetas)) <= _USUAL["theta"].high:
        raise InputError(
            f"`scale_mv` gives column {table.names[name]!r} a median {name} of {middle:g}, but the "
            "model's thresholds are near 1. Give a typical cell's height above rest, in mV."
        )


def check_potentials(table: Columns, name: str, rests: np.ndarray, needs_mv: bool) -> None:
    """Refuse thresholds and resting potentials that differ in unit or zero, or are swapped."""
    threshold, rest = typical(table.values[name]), typical(rests)
    column = f"column {table.names[name]!r} (median {threshold:g})"
    stated = {table.units[name], table.units.get("rest")} - {None}
    for unit in stated - {"V", "mV", "uV", "1"}:
        raise InputError(f"{column} or its `rest` is in {unit}, so it is no potential. Check both.")
    small, large = sorted([threshold, rest], key=abs)
    is_volts = -_LARGEST_VOLTS < small < -_LARGEST_VOLTS / 10 or (
        small == threshold and 0 < small < _LARGEST_VOLTS and rest < 0
    )
    if len(stated) > 1 or (is_volts and abs(large) > 25 * _LARGEST_VOLTS):
        raise InputError(
            f"the units of {column} and of rest ({rest:g}) differ: one looks like volts, and the "
            "other like millivolts. Give both in the same unit."
        )
    scale = 1000 if abs(large) < _LARGEST_VOLTS else 1
    if threshold > 0 and rest * scale < _HIGHEST_REST_MV:
        raise InputError(
            f"{column} is positive, but rest is {rest:g}. If thresholds are measured from rest, "
            "set `rest` to 0; otherwise give them their sign."
        )
    if (table.values[name] < rests).mean() > 0.5:
        raise InputError(
            f"{column} is mostly not above rest ({rest:g}), so the two look swapped. Exchange "
            f"`{name}` and `rest`, or give the potentials their signs."
        )
    if needs_mv and (scale > 1 or stated - {"mV"}):
        raise InputError(f"{column} is not in millivolts, as `scale_mv` is. Convert it and rest.")


def outliers(name: str, values: np.ndarray) -> np.ndarray:
    """Return which values are far from both the model's usual ones and the others, as 999 is."""
    quantity, sizes = NAMES[name][0], np.abs(values)
    usual, middle = _USUAL.get(quantity.stem), typical(sizes)
    if usual is None:
        return np.zeros(values.size, dtype=bool)
    is_small = quantity.is_positive & (sizes < min(usual.low, middle / _NEAR))
    return is_small | (sizes > max(usual.largest, middle * _NEAR))
