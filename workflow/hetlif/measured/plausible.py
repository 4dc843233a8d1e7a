"""Whether measured cells are in the units that the model expects."""

from typing import NamedTuple

import numpy as np

from hetlif.errors import InputError
from hetlif.measured.columns import Columns
from hetlif.model.quantities import NAMES


class Usual(NamedTuple):
    """The range in which a quantity lies, and what values below and above it are taken for."""

    low: float
    high: float
    expected: str
    if_below: str = ""
    if_above: str = ""


# By stem. A median outside is refused where the cause can be named; any other value only warns.
_USUAL = {
    # In millivolts a threshold is negative, or 10 to 40 above rest.
    "theta": Usual(0.1, 5, "about 1"),
    "q": Usual(0, 5, "about 1"),
    "tau_m": Usual(0.5, 500, "about 20 ms", "seconds", "microseconds"),
    "tau_ref": Usual(0.05, 200, "about 2 ms", "seconds", "microseconds"),
    "noise": Usual(0, 30, "about 3, in units of the threshold"),
    "offset": Usual(-10, 10, "about 0, in units of the threshold"),
}
# No potential of a cell is as large as this in volts, or typically as small in millivolts.
_LARGEST_VOLTS = 0.2
# Rest is below this in absolute millivolts, and no typical threshold is then above 0.
_HIGHEST_REST_MV = -20
# Units differ by a factor of 1000, and cells by far less than this one.
_OTHER_UNIT = 100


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
    if usual and middle > 0:
        guess = usual.if_below * (middle < usual.low) + usual.if_above * (middle > usual.high)
        if guess and table.units[name] is None:
            raise InputError(
                f"column {table.names[name]!r} looks like {guess} (median {middle:g}), but {name} "
                f"is in {quantity.units}. Convert it; if it is in {quantity.units} already, end "
                f"its header with ({quantity.units})."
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


def point_out_extremes(table: Columns, name: str, values: np.ndarray) -> None:
    """Warn of the value that is farthest outside the usual range, if one is."""
    usual = _USUAL.get(NAMES[name][0].stem)
    if usual is None:
        return
    is_low = (values < usual.low) & (values != 0)
    if values.max() > usual.high:
        index = values.argmax()
    elif is_low.any():
        index = np.where(is_low, values, np.inf).argmin()
    elif NAMES[name][0].stem == "q" and 0 < values.max() < 1 / usual.high:
        index = values.argmax()
    else:
        return
    table.warn(
        f"{name} is {values[index]:.3g} in row {table.rows[index]}, where the model expects "
        f"{usual.expected}. Check the units, and that no number stands for a missing value."
    )
