"""A row of the claims table, and how its verdict follows from its checks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

REPRODUCED, NOT_REPRODUCED, UNDETERMINED = "reproduced", "not reproduced", "undetermined"

# Passed, failed, or None where the data cannot say.
Check = bool | None


class Claim(NamedTuple):
    """One statement of the paper, where it stands, how it is judged, and how it fares."""

    claim: str
    source: str
    criterion: str
    paper: str
    measured: str
    verdict: str


def verdict(*checks: Check) -> str:
    """One failed check decides. Short of that, one open check leaves the claim open."""
    if False in checks:
        return NOT_REPRODUCED
    return UNDETERMINED if None in checks else REPRODUCED


def either(*checks: Check) -> Check:
    """Pass if any check passes."""
    if True in checks:
        return True
    return None if None in checks else False


def at_most(values: ArrayLike, limit: ArrayLike) -> Check:
    """Pass if no value exceeds the limit. A NaN never passes."""
    excess = np.asarray(values, dtype=float) - np.asarray(limit, dtype=float)
    if (excess > 0).any():
        return False
    return None if np.isnan(excess).any() or not excess.size else True


def at_least(values: ArrayLike, limit: ArrayLike) -> Check:
    """Pass if no value is below the limit. A NaN never passes."""
    return at_most(limit, values)


def within_factor(values: ArrayLike, target: float, factor: float) -> Check:
    """Pass if every value lies between target / factor and target * factor."""
    ratios = np.asarray(values, dtype=float) / target
    return at_most(np.maximum(ratios, 1 / ratios), factor)


def listed(values: ArrayLike, spec: str = ".2f") -> str:
    """Return numbers as "1.00 and 2.00"."""
    return " and ".join(format(value, spec) for value in np.ravel(values))


def spanned(values: ArrayLike, spec: str = ".2f") -> str:
    """Return the least and the greatest of the numbers, as "1.00 to 2.00"."""
    numbers = np.asarray(values, dtype=float)
    return f"{numbers.min():{spec}} to {numbers.max():{spec}}"
