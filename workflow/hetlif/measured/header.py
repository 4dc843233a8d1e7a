"""Finding the row that names the columns, below any title rows."""

import unicodedata
from collections.abc import Sequence

from hetlif.errors import InputError, suggestion

HEADER_WITHIN_ROWS = 100

Row = Sequence[str]


def plain(name: object) -> str:
    """Return a name without its case, its padding and any invisible characters."""
    text = unicodedata.normalize("NFKC", str(name))
    visible = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    return " ".join(visible.casefold().split())


def find_header(rows: Sequence[Row], names: Sequence[str]) -> int | None:
    """Return the index of the first row that holds all the names, if there is one."""
    wanted = set(map(plain, names))
    for index, row in enumerate(rows[:HEADER_WITHIN_ROWS]):
        if wanted <= set(map(plain, row)):
            return index
    return None


def missing_column(rows: Sequence[Row], names: Sequence[str]) -> InputError:
    """Return the error for rows that hold no header, with the nearest name of the likeliest one."""
    wanted = set(map(plain, names))
    candidates = [[plain(cell)[:60] for cell in row if cell.strip()] for row in rows]
    header = max(candidates, key=lambda row: (len(wanted & set(row)), _words(row)), default=[])
    if not header:
        return InputError("the table is empty. Give it a header row, and a row for each cell.")
    absent = next((name for name in names if plain(name) not in header), names[0])
    return InputError(
        f"no column is named {absent!r} in the first {HEADER_WITHIN_ROWS} rows. "
        + suggestion(absent, header[:100])
    )


def column_index(header: Row, name: str) -> int:
    """Return the position of the one column with this name."""
    found = [index for index, cell in enumerate(header) if plain(cell) == plain(name)]
    if len(found) > 1:
        raise InputError(
            f"columns {found[0] + 1} and {found[1] + 1} are both named {name!r}. Rename one."
        )
    return found[0]


def _words(row: Row) -> int:
    return sum(cell[:1].isalpha() for cell in row)
