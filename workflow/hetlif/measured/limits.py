"""How large a table may be. It is read whenever a study is checked, so it must read quickly."""

from collections.abc import Iterable
from itertools import islice

from hetlif.errors import InputError
from hetlif.measured.header import Row

MAX_FILE_MB = 20
MAX_UNPACKED_MB = 50
MAX_ROWS = 200_000

_REMEDY = "Save a copy with only the rows and columns that you use."


def check_size(size_bytes: int, limit_mb: int, what: str) -> None:
    """Refuse a file, or its unpacked content, above the limit."""
    if size_bytes > limit_mb * 1e6:
        raise InputError(f"{what} {size_bytes / 1e6:.1f} MB; the limit is {limit_mb} MB. {_REMEDY}")


def limited(rows: Iterable[Row], extra: int = 0) -> list[Row]:
    """Return the rows as a list, but stop once there are too many. `extra` ones do not count."""
    kept = list(islice(rows, MAX_ROWS + extra + 1))
    if len(kept) > MAX_ROWS + extra:
        raise InputError(
            f"the table has more than {MAX_ROWS:,} rows, counting empty ones. {_REMEDY}"
        )
    return kept
