"""Finding the row that names the columns, below any title rows."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from hetlif.errors import InputError, suggestion
from hetlif.units import unit_named

HEADER_WITHIN_ROWS = 100

Row = Sequence[str]

_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_NUMBER = re.compile(r"\s*[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?\s*")


class MissingColumnError(InputError):
    """A table has a header, but not with all the names that were asked for."""


class AnyOf(str):
    """A column that may bear any of several names, of which the earlier ones win."""

    choices: Sequence[str]

    def __new__(cls, *choices: str) -> "AnyOf":
        name = super().__new__(cls, choices[0])
        name.choices = choices
        return name


def plain(name: object) -> str:
    """Return a name without its case, its padding and any invisible characters."""
    text = unicodedata.normalize("NFKC", str(name))
    visible = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    return " ".join(visible.casefold().split())


def bracketed(name: str) -> str:
    """Return what stands in brackets at the end of a name, as a unit does."""
    found = _IN_BRACKETS.search(plain(name))
    return found[1].strip() if found else ""


def unit_in(text: str) -> str | None:
    """Return the unit that the text spells, bare or in brackets."""
    word = bracketed(text) or plain(text)
    return None if word == "na" and "nA" not in text else unit_named(word)


def has_number(row: Row) -> bool:
    """Say whether any entry is a number, as in a row of data."""
    return any(_NUMBER.fullmatch(cell[:100]) for cell in row)


def find_header(rows: Sequence[Row], names: Sequence[str]) -> int | None:
    """Return the index of the first row that holds all the names, if there is one."""
    for matches in (_same_name, _places):
        for index, row in enumerate(rows[:HEADER_WITHIN_ROWS]):
            if row and all(matches(row, name) for name in names):
                return index
    return None


def missing_column(rows: Sequence[Row], names: Sequence[str], hint: str = "") -> InputError:
    """Return the error for rows that hold no header, with the nearest name of the likeliest one."""

    def likeness(pair: tuple[Row, Row]) -> tuple[int, bool, bool, int]:
        row, below = pair
        words = sum(cell[:1].isalpha() for cell in row)
        is_above_data = words > 0 and len(row) == len(below) and has_number(below)
        matches, is_words = sum(bool(_places(row, name)) for name in names), not has_number(row)
        return matches, is_words and is_above_data, is_words and words > 1, words

    texts = [[cell[:60].strip() for cell in row if cell.strip()] for row in rows]
    candidates = list(filter(None, texts))
    if not candidates:
        return InputError("the table is empty. Give it a header row, and the values below it.")
    header, _ = max(pairwise([*candidates, []]), key=likeness)
    absent = [name for name in names if not _places(header, name)] or names
    if len(absent) == len(names) and has_number(header):
        return MissingColumnError(
            f"the table has no header. Add a first row that names its columns: {', '.join(names)}."
        )
    return MissingColumnError(
        f"no column is named {str(absent[0])!r} in the first {HEADER_WITHIN_ROWS} rows. "
        + suggestion(absent[0], header[:100])
        + hint
    )


def column_index(header: Row, name: str) -> int | None:
    """Return the position of the one column with this name, if there is one."""
    found = _places(header, name)
    if len(found) > 1:
        raise InputError(
            f"columns {found[0] + 1} and {found[1] + 1} are both named {name!r}. Rename one."
        )
    return found[0] if found else None


def _same_name(header: Row, name: str) -> list[int]:
    if isinstance(name, AnyOf):
        return _places(header, name)
    wanted = plain(name)
    return [index for index, cell in enumerate(header) if cell and plain(cell[:500]) == wanted]


def _places(header: Row, name: str) -> list[int]:
    """Find the name itself, or else a spelling: "Delay (ms)" is both `delay_ms` and `delay`."""
    if isinstance(name, AnyOf):
        return next(filter(None, (_places(header, one) for one in name.choices)), [])
    wanted = _words(plain(name))
    return _same_name(header, name) or [
        index
        for index, text in enumerate(plain(cell[:500]) for cell in header)
        if wanted and wanted in (_words(text), _words(_IN_BRACKETS.sub("", text)))
    ]


def _words(text: str) -> list[str]:
    # Signs stay, since "drug+" and "drug-" are different columns.
    return re.findall(r"[^\s_.#()\[\]]+", text)
