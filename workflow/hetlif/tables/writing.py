"""Tables as CSV and Markdown, in which text stays text."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hetlif.errors import InputError
from hetlif.storage import write_text

CSV_DIGITS = 7
MARKDOWN_DIGITS = 4
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
# An underscore inside a word, and a "<" before a space, "=" or a digit, are never markup.
_MARKUP = re.compile(r"[\\`*\[\]|~$&]|<(?![\s=\d])|(?<![^\W_])_|_(?![^\W_])")


def write_table(frame: pd.DataFrame, path: str | Path) -> None:
    """Write a table without its index, as .csv or .md. A missing value is an empty cell."""
    path = Path(path)
    writers = {".csv": csv_text, ".md": markdown_text}
    if path.suffix not in writers:
        raise InputError(f"cannot write a table as {path.name}. End its name in .csv or .md.")
    write_text(writers[path.suffix](frame), path)


def csv_text(frame: pd.DataFrame) -> str:
    """Return CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = frame.rename(columns=_inert)
    for name, column in safe.items():
        if column.dtype.kind not in "fiu":
            safe[name] = [_inert(_text(value, CSV_DIGITS)) for value in column]
    return safe.to_csv(index=False, float_format=f"%.{CSV_DIGITS}g", lineterminator="\n")


def markdown_text(frame: pd.DataFrame) -> str:
    """Return a Markdown table, with numbers set right and markup in the text escaped."""
    cells = frame.astype(object).map(lambda value: _escaped(_text(value, MARKDOWN_DIGITS)))
    sides = ["right" if dtype.kind in "fiu" else "left" for dtype in frame.dtypes]
    options = {"colalign": sides, "disable_numparse": True} if len(frame) else {}
    return cells.rename(columns=_escaped).to_markdown(index=False, **options) + "\n"


def _text(value: Any, digits: int) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float | np.floating):
        return f"{float(f'{value:.{digits}g}'):.12g}"
    return str(value)


def _inert(value: object) -> str:
    text = str(value)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _escaped(value: object) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(str(value).split()))
