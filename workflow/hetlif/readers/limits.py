"""How large a table may be. It is read whenever a study is checked, so it must read quickly."""

from typing import NamedTuple

from hetlif.errors import InputError

_REMEDY = "Save a copy with only the rows and columns that you use."


class Limits(NamedTuple):
    """The largest table of one kind: on disk, as an unpacked workbook, and in rows."""

    file_mb: int
    unpacked_mb: int
    rows: int

    def check_rows(self, rows: int) -> None:
        """Refuse a table with too many rows."""
        if rows > self.rows:
            raise InputError(
                f"the table has more than {self.rows:,} rows, counting empty ones. {_REMEDY}"
            )


SHORT = Limits(file_mb=20, unpacked_mb=50, rows=200_000)
# Titles and a header may stand above the last of its rows.
LONG = Limits(file_mb=3000, unpacked_mb=300, rows=50_000_100)
# Rows times columns. A table is held as a full rectangle, whatever is empty inside it.
MAX_ENTRIES = 400_000_000
# Those of a workbook, or of text whose rows are not all alike, take ten times the memory.
MAX_LOOSE_ENTRIES = 40_000_000


def check_size(size_bytes: int, limit_mb: int, what: str) -> None:
    """Refuse a file, or its unpacked content, above the limit."""
    if size_bytes > limit_mb * 1e6:
        raise InputError(f"{what} {size_bytes / 1e6:.1f} MB; the limit is {limit_mb} MB. {_REMEDY}")


def check_extent(rows: int, columns: int, what: str, limit: int = MAX_LOOSE_ENTRIES) -> None:
    """Refuse a rectangle that would not fit in memory, as one stray entry can make it."""
    if rows * columns > limit:
        raise InputError(
            f"{what} spans {rows:,} rows and {columns:,} columns; the limit is "
            f"{limit:,} entries. {_REMEDY}"
        )
