"""What a file of sorted spikes holds, before any unit or time is chosen."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from hetlif.errors import InputError
from hetlif.spans import NEVER

MOST_SPIKES = 500_000_000
_SHOWN = 8


class Label(NamedTuple):
    """A column that describes the units: each one's entry as text, and the table that has it."""

    texts: Sequence[str]
    table: str
    decimal_mark: str = "."


class Sorting(NamedTuple):
    """Every unit of a file, with its spikes in the file's own order."""

    time_s: np.ndarray
    unit: np.ndarray  # of each spike, as a place in `ids`
    ids: np.ndarray  # in order
    labels: Mapping[str, Label]
    warnings: Sequence[str] = ()
    # Spikes that were left out as they were read. They still show when the recording ran.
    other_times_s: np.ndarray = np.empty(0)
    # What the file itself says of time, if anything. The first is by a unit's place.
    observed_s: Mapping[int, np.ndarray] = MappingProxyType({})
    invalid_s: np.ndarray = NEVER
    intervals_s: Mapping[str, np.ndarray] = MappingProxyType({})


def named(ids: Any) -> str:
    """Return a phrase such as "units 3, 7"."""
    shown = ", ".join(str(one)[:40] for one in ids[:_SHOWN])
    if len(ids) > _SHOWN:
        shown += f" and {len(ids) - _SHOWN:,} more"
    return f"unit {shown}" if len(ids) == 1 else f"units {shown}"


def check_count(spikes: int) -> None:
    """Refuse a file with no spikes, or with more than memory holds."""
    if not 0 < spikes <= MOST_SPIKES:
        raise InputError(f"it has {spikes:,} spikes. Give from 1 to {MOST_SPIKES:,}.")


@contextmanager
def readable(path: Path) -> Iterator[None]:
    """Refuse a file that is missing, or that a library fails to read inside."""
    if not path.is_file():
        raise InputError(f"there is no {path.name}. Check the path, and that the copy is whole.")
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, TypeError, KeyError, EOFError) as error:
        raise InputError(f"{path.name} cannot be read ({error}). Copy it again.") from None
