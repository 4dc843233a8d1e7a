"""Numbers as people write them: with a decimal point or comma, and any kind of minus."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from hetlif.errors import InputError
from hetlif.readers.header import plain
from hetlif.readers.sheet import BLANK_OR_ERROR, UNCALCULATED

# Programs keep 15 to 17 digits of a number. With fewer, each one's copy gives the same value.
SIGNIFICANT_DIGITS = 12
MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none", "n.d.", "nd"}
    | {"#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", BLANK_OR_ERROR}
)

_LARGEST = 1e100  # Sums and squares of such numbers stay finite.
_MINUSES = dict.fromkeys([0x2010, 0x2011, 0x2012, 0x2013, 0x2014, 0x2015, 0x2212], "-")
_FULL_WIDTH = {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
_TO_ASCII = {**_MINUSES, **_FULL_WIDTH}
_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)(e[+-]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])

# Given a column's key and a position in it, says where that entry stands and what it holds.
Locator = Callable[[str, int], str]


def is_missing(text: str) -> bool:
    """Return whether the text is blank, a dash, a form of NA or a formula's error."""
    return plain(text).translate(_MINUSES).strip("-") in MISSING


def to_number(text: str) -> float | None:
    """Return the finite number that the text spells, with either decimal mark, or else None."""
    spelled = _tidied(text)
    if not _NUMBER.fullmatch(spelled):
        return None
    value = _rounded(float(spelled.replace(",", ".")))
    return value + 0.0 if abs(value) < _LARGEST else None  # Adding 0 turns -0 into 0.


def to_decimal(text: str) -> Decimal | None:
    """Return the number that the text spells, with every digit, or else None."""
    return None if to_number(text) is None else Decimal(_tidied(text).replace(",", "."))


def why_no_number(text: str) -> str:
    """Say what is wrong with an entry that is neither a number nor missing, and the remedy."""
    if text == UNCALCULATED:
        return "which was never calculated. Open the workbook in a spreadsheet, and save it."
    return "which is not a plain number. Write one without units or thousands separators."


def _has_only_digits(text: str, also: str) -> bool:
    """Return whether the text holds nothing but the characters of numbers, and those of `also`."""
    return not text.encode(errors="replace").translate(None, f"0123456789.eE+- {also}".encode())


def holds_numbers(column: Any) -> bool:
    """Say whether a Series, an array or a list is of a type that holds nothing but numbers."""
    return not isinstance(column, list) and column.dtype.kind in "iuf"


def to_numbers(column: Any, is_exact: bool = False) -> np.ndarray:
    """Return the entries as floats: NaN where one is missing, infinity where it is no number."""
    values = np.asarray(column) if holds_numbers(column) else _parsed(_listed(column))
    if values.dtype.kind in "iu":
        return values.astype(float)
    values = np.where(np.abs(values) >= _LARGEST, np.inf, values)
    return (values if is_exact else _all_rounded(values)) + 0.0


def check_decimal_marks(columns: Mapping[str, Any], usual_mark: str, locate: Locator) -> None:
    """Refuse entries where "1,234" or "1.234" could as well mean 1234.

    Such a mark is decimal if it is the usual one for the file's separator, or if another entry
    (such as "0,95") can only be read that way. Entries that mix both marks are refused.
    """
    typed = {
        key: [entry if isinstance(entry, str) else "" for entry in _listed(column)]
        for key, column in columns.items()
        if not holds_numbers(column)
    }
    whole = "".join("".join(column) for column in typed.values()).translate(_TO_ASCII)
    other_mark = "," if usual_mark == "." else "."
    if other_mark not in whole:
        return

    def marked(mark: str) -> list[tuple[str, int]]:
        spellings = {mark, chr(ord(mark) + 0xFEE0)} if mark in whole else ()
        return [
            (key, index)
            for spelling in sorted(spellings)
            for key, column in typed.items()
            for index, text in enumerate(column)
            if spelling in text
        ]

    usual, doubtful = marked(usual_mark), marked(other_mark)
    if usual:
        rare, common = sorted([usual, doubtful], key=len)
        raise InputError(
            f"{locate(*rare[0])}, but {locate(*common[0])}, so the number is ambiguous. "
            "Use one decimal mark throughout, and no thousands separators."
        )
    if all(_MAYBE_THOUSANDS.fullmatch(_tidied(typed[key][index])) for key, index in doubtful):
        raise InputError(
            f"{locate(*doubtful[0])}, which is ambiguous: the mark may separate decimals or "
            f"thousands. Write decimals with {usual_mark!r}, and no thousands separators."
        )


def _listed(column: Any) -> list[str | float]:
    return column if isinstance(column, list) else column.tolist()


def _parsed(entries: list[str | float]) -> np.ndarray:
    @cache
    def value(text: str) -> float:
        number = to_number(text)
        if number is not None:
            return number
        return np.nan if is_missing(text) else np.inf

    if set(map(type, entries)) == {str}:
        text = "\n".join(map(str, entries)).replace(",", ".")
        lines = text.split("\n")
        if len(lines) == len(entries) and _has_only_digits(text, "\n"):
            with suppress(ValueError):  # A long column of plain numbers is read at once.
                return np.array([line or "nan" for line in lines], dtype=float)
    return np.array([value(x) if isinstance(x, str) else x for x in entries], dtype=float)


def _rounded(value: float) -> float:
    return float(f"{value:.{SIGNIFICANT_DIGITS}g}")


def _all_rounded(values: np.ndarray) -> np.ndarray:
    """Give what `_rounded` gives, in arithmetic wherever that is certain to agree with it."""
    with np.errstate(all="ignore"):
        decimals = SIGNIFICANT_DIGITS - 1 - np.floor(np.log10(np.abs(values)))
        in_range = (decimals >= 0) & (decimals < _EXACT_POWERS.size)
        scale = _EXACT_POWERS[np.where(in_range, decimals, 0).astype(int)]
        digits = np.rint(values * scale)
        certain = in_range & (np.abs(values * scale - digits) < 0.499)
    rounded = digits / scale
    doubtful = ~certain & np.isfinite(values) & (values != 0)
    rounded[doubtful] = [_rounded(value) for value in values[doubtful].tolist()]
    return rounded


def _tidied(text: str) -> str:
    # Not `plain`, which would read a footnote's superscript as one more digit.
    return text.strip().strip("\u200b\u200e\u200f\ufeff").translate(_TO_ASCII).lower()
