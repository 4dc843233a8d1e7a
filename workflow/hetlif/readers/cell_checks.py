"""Whether measured cells are in the units that a network expects, and which rows are unusable."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hetlif.errors import InputError
from hetlif.readers.columns import Columns

# A few bad cells are skipped. More than this share suggests that the table is misread.
MOST_UNUSABLE = 0.05


class Usual(NamedTuple):
    """The range of a column's median size, and the largest size of any one cell's value.

    `if_below` and `if_above` are what a median outside the range is taken for.
    """

    low: float
    high: float
    largest: float
    if_below: str = "another unit"
    if_above: str = "another unit"


class Expected(NamedTuple):
    """What a column should hold: a quantity, in a unit. `usual` is None if any size will do."""

    quantity: Any
    unit: str
    usual: Usual | None


class Fault(NamedTuple):
    """Rows that no cell can have, with the words of a warning and those of a refusal."""

    key: str
    rows: np.ndarray
    reason: str
    problem: str
    is_outlier: bool = False


# By a quantity's stem.
_USUAL_ANYWHERE = {
    "q": Usual(0.2, 5, 20),
    "tau_m": Usual(0.5, 500, 500, "seconds", "microseconds"),
    "tau_ref": Usual(0.05, 200, 200, "seconds", "microseconds"),
}
# The paper's thresholds, noise and offsets are in units of the nominal threshold.
USUAL_IN_THE_PAPER = _USUAL_ANYWHERE | {
    # In millivolts a threshold is negative, or 10 to 40 above rest.
    "theta": Usual(0.1, 5, 5),
    "noise": Usual(0, 30, 30),
    "offset": Usual(0, 2, 10),
}
# A file is in mV, pA, pF and nS. Its cells may be scaled to fire near 1, so few sizes are too low.
USUAL_IN_A_FILE = _USUAL_ANYWHERE | {
    "tau_noise": Usual(0.05, 1000, 500, "seconds", "microseconds"),
    "tau_adaptation": Usual(0.5, 20_000, 900, "seconds", "microseconds"),
    "capacitance": Usual(0.5, 5000, 900, "nanofarads or farads"),
    "g_leak": Usual(0.04, 1000, 500, "microsiemens or siemens", "picosiemens"),
    "slope": Usual(0.02, 100, 50, "volts"),
    "noise": Usual(0, 500, 50),
    "offset": Usual(0, 500, 100),
    "noise_current": Usual(0, 50_000, 5000),
    "current": Usual(0, 50_000, 5000),
    "adaptation": Usual(0, 1000, 500),
    "adaptation_jump": Usual(0, 50_000, 900),
}
# A potential's size depends on where 0 lies, so it is judged by its distance from the others.
_POTENTIALS = ("theta", "rest", "reset", "floor", "peak")
_FAR_MV = 40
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


def faults_in(table: Columns, key: str, expected: Expected) -> list[Fault]:
    """Refuse a column that is in another unit, and return what is wrong with single rows."""
    quantity, unit, values = expected.quantity, expected.unit, table.values[key]
    _check_unit(table, key, expected)
    faults = [_impossible(table, key, expected)]
    if unit == "mV" and quantity.stem in _POTENTIALS:
        if typical(values) < -1:  # Nearer to 0, a potential may have any size.
            faults.append(_other_unit(table, key))
        distances = np.abs(values - typical(values))
        return [*faults, _far(key, distances > max(_FAR_MV, _NEAR * typical(distances)))]
    if (unit == "ms" or (unit != "1" and quantity.is_positive)) and typical(values) > 0:
        mixed = _other_unit(table, key)
        faults.append(mixed._replace(rows=mixed.rows & (values > 0)))
    return [*faults, _outliers(key, values, expected)]


def faults_above_rest(
    table: Columns, key: str, expected: Expected, rests: np.ndarray, scale_mv: Any
) -> list[Fault]:
    """Do as `faults_in` does, for thresholds that become (threshold - rest) / scale_mv."""
    thresholds = table.values[key]
    _check_potentials(table, key, rests, needs_mv=scale_mv != "mean")
    faults = [_other_unit(table, key)]
    # A rest near 0 is a baseline that was subtracted, and may have any size.
    if "rest" in table.values and typical(thresholds) < 0:
        faults.append(_other_unit(table, "rest"))
    problem = "which is not above rest. Give both in the same unit, or remove the row."
    faults.append(Fault(key, thresholds <= rests, "a threshold that is not above rest", problem))

    heights = thresholds - rests
    if typical(heights) > 0:
        # Until the outliers are known, the median stands in for the mean.
        thetas = heights / (typical(heights) if scale_mv == "mean" else scale_mv)
        if not _is_near_1(typical(thetas)):
            raise InputError(
                f"`scale_mv` gives column {table.names[key]!r} a median {key} of "
                f"{typical(thetas):g}, but the model's thresholds are near 1. Give a typical "
                "cell's height above rest, in mV."
            )
        faults.append(_outliers(key, thetas, expected))
    return faults


def skip_unusable(table: Columns, faults: Sequence[Fault]) -> None:
    """Leave the faulty rows out, each for its first fault, or refuse the table if they are many."""
    if np.any([fault.rows for fault in faults], axis=0).mean() > MOST_UNUSABLE:
        worst = max(faults, key=lambda fault: fault.rows.sum())
        limit = f" Such rows are skipped only while they are {MOST_UNUSABLE:.0%} or fewer."
        table.refuse(worst.key, worst.rows, worst.problem + limit)
    is_left = np.ones(len(table), dtype=bool)
    for fault in faults:
        table.skip(fault.rows[is_left], fault.reason)
        is_left &= ~fault.rows


def _is_scaled_threshold(expected: Expected) -> bool:
    return expected.quantity.stem == "theta" and expected.unit == "1"


def _is_near_1(theta: float) -> bool:
    usual = USUAL_IN_THE_PAPER["theta"]
    return usual.low <= theta <= usual.high


def _check_unit(table: Columns, key: str, expected: Expected) -> None:
    """Refuse a column that says, or shows by its median, that it is not in the expected unit."""
    values, usual = table.values[key], expected.usual
    middle = typical(values)
    is_a_potential = not _is_near_1(middle) or table.units[key] in ("V", "mV")
    if _is_scaled_threshold(expected) and is_a_potential:
        unit = "volts" if abs(middle) < _LARGEST_VOLTS else "millivolts"
        raise InputError(
            f"column {table.names[key]!r} looks like {unit} (median {middle:g}), but the "
            "model's thresholds are near 1. For volts or millivolts, set `rest` to the column "
            "of resting potentials, or to a number (0 if thresholds are measured from rest)."
        )
    table.expect_unit(key, expected.unit)
    size = typical(np.abs(values))
    if usual and size > 0 and table.units[key] is None and not usual.low <= size <= usual.high:
        unit = "unitless" if expected.unit == "1" else expected.unit
        raise InputError(
            f"column {table.names[key]!r} looks like "
            f"{usual.if_below if size < usual.low else usual.if_above}: its median size is "
            f"{size:g}, and that of {key} ({unit}) is {usual.low:g} to {usual.high:g}. Convert "
            f"it; if it is right as it stands, end its header with ({unit})."
        )


def _check_potentials(table: Columns, name: str, rests: np.ndarray, needs_mv: bool) -> None:
    """Refuse thresholds and resting potentials that differ in unit or zero, or are swapped."""
    threshold, rest = typical(table.values[name]), typical(rests)
    column = f"column {table.names[name]!r} (median {threshold:g})"
    stated = {unit for unit in (table.units[name], table.units.get("rest")) if unit}
    if others := stated - {"V", "mV", "uV", "1"}:
        raise InputError(
            f"{column} or its `rest` is in {min(others)}, so it is no potential. Check both."
        )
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


def _impossible(table: Columns, key: str, expected: Expected) -> Fault:
    values = table.values[key]
    is_bad = ~expected.quantity.allows(values)
    what = "is negative" if is_bad.any() and values[is_bad][0] < 0 else "is out of range"
    problem = f"which {what}. As {key}, it must be {expected.quantity.limits()}"
    if _is_scaled_threshold(expected):
        problem += "; for millivolts, set `rest`"
    return Fault(key, is_bad, f"an impossible {key}", f"{problem}.")


def _other_unit(table: Columns, key: str) -> Fault:
    """Find the values that are so much larger or smaller than most that their unit must differ."""
    values = table.values[key]
    sizes, usual = np.abs(values), typical(np.abs(values))
    return Fault(
        key,
        (sizes > usual * _OTHER_UNIT) | (sizes < usual / _OTHER_UNIT),
        f"a value in {table.names[key]!r} that looks like another unit, or like none at all",
        f"but the column's median is {typical(values):g}, so its units look mixed. Use one "
        "throughout.",
    )


def _outliers(key: str, values: np.ndarray, expected: Expected) -> Fault:
    """Find the values that are far from both the usual ones and the others, as 999 is."""
    sizes, usual = np.abs(values), expected.usual
    if usual is None:
        return _far(key, np.zeros(values.size, dtype=bool))
    is_far = sizes > max(usual.largest, typical(sizes) * _NEAR)
    if expected.quantity.is_positive:
        is_far |= sizes < min(usual.low, typical(sizes) / _NEAR)
    return _far(key, is_far)


def _far(key: str, rows: np.ndarray) -> Fault:
    return Fault(
        key,
        rows,
        f"a value of {key} that is far from all usual ones",
        f"which puts {key} far from all usual values. Correct it, leave it blank if it stands "
        "for a missing value, or set `keep_outliers: true`.",
        is_outlier=True,
    )
