"""Numbers as people write them: with a decimal point or comma, and any kind of minus."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from hetlif.errors import InputError
from hetlif.measured.header import plain

# Programs keep 15 to 17 digits of a number. With fewer, each one's copy gives the same value.
SIGNIFICANT_DIGITS = 12
MISSING = frozenset({"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none"})

_LARGEST = 1e100  # Sums and squares of such numbers stay finite.
_MINUSES = dict.fromkeys([0x2010, 0x2011, 0x2012, 0x2013, 0x2212], "-")
_FULL_WIDTH = {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
_TO_ASCII = {**_MINUSES, **_FULL_WIDTH}
_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)(e[+-]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class StoredNumber(str):
    """The text of a number that a workbook stores as one, so that its point is beyond doubt."""


class Entry(NamedTuple):
    """One value of the table, and where it stands."""

    text: str
    row: int
    column: str

    def __str__(self) -> str:
        shown = self.text.strip()
        shown = shown if len(shown) <= 40 else shown[:40] + "..."
        return f"row {self.row}, column {self.column!r} holds {shown!r}"


def is_missing(entry: Entry) -> bool:
    """Return whether the entry is blank or a form of NA."""
    return plain(entry.text) in MISSING


def to_number(text: str) -> float | None:
    """Return the finite number that the text spells, with either decimal mark, or else None."""
    spelled = _tidied(text)
    if not _NUMBER.fullmatch(spelled):
        return None
    value = float(f"{float(spelled.replace(',', '.')):.{SIGNIFICANT_DIGITS}g}")
    return value + 0.0 if abs(value) < _LARGEST else None  # Adding 0 turns -0 into 0.


def parse(entry: Entry) -> float:
    """Return the entry's number."""
    value = to_number(entry.text)
    if value is None:
        raise InputError(
            f"{entry}, which is not a plain number. "
            "Write one without units or thousands separators, or leave the entry blank."
        )
    return value


def check_decimal_marks(entries: Sequence[Entry], usual_mark: str) -> None:
    """Refuse entries where "1,234" or "1.234" could as well mean 1234.

    Such a mark is decimal if it is the usual one for the file's separator, or if another entry
    (such as "0,95") can only be read that way. Entries that mix both marks are refused.
    """
    typed = [(e, _tidied(e.text)) for e in entries if not isinstance(e.text, StoredNumber)]
    marked = {mark: [(e, text) for e, text in typed if mark in text] for mark in ".,"}
    if marked["."] and marked[","]:
        rare, common = sorted(marked.values(), key=len)
        raise InputError(
            f"{rare[0][0]}, but {common[0][0]}, so the number is ambiguous. "
            "Use one decimal mark throughout, and no thousands separators."
        )
    doubtful = marked["," if usual_mark == "." else "."]
    if doubtful and all(_MAYBE_THOUSANDS.fullmatch(text) for _, text in doubtful):
        raise InputError(
            f"{doubtful[0][0]}, which is ambiguous: the mark may separate decimals or thousands. "
            f"Write decimals with {usual_mark!r}, and no thousands separators."
        )


def _tidied(text: str) -> str:
    # Not `plain`, which would read a footnote's superscript as one more digit.
    return text.strip().strip("\u200b\u200e\u200f\ufeff").translate(_TO_ASCII).lower()
