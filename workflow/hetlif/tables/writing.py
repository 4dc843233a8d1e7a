"""Tables as CSV, Markdown and HTML, in which text stays text."""

import html
import re
from collections.abc import Iterable
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import pandas as pd

from hetlif.errors import InputError
from hetlif.storage import write_text

CSV_DIGITS = 7
READING_DIGITS = 4
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
# An underscore inside a word, and a "<" before a space, "=" or a digit, are never markup.
_MARKUP = re.compile(r"[\\`*\[\]|~$&]|<(?![\s=\d])|(?<![^\W_])_|_(?![^\W_])")
_PAGE = Template("""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>$title</title>
<style>
body { font: 14px/1.4 system-ui, sans-serif; margin: 1em; color: #111; background: #fff; }
table { border-collapse: collapse; }
th, td { padding: 0.3em 0.7em; text-align: left; vertical-align: top; }
th { position: sticky; top: 0; background: #e4e4e4; }
tr:nth-child(even) { background: #f5f5f5; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
</style>
</head>
<body>
<table>
<thead>$head</thead>
<tbody>
$body
</tbody>
</table>
</body>
</html>
""")


def write_table(frame: pd.DataFrame, path: str | Path) -> None:
    """Write a table without its index, as .csv, .md or .html. A missing value is an empty cell."""
    path = Path(path)
    writers = {
        ".csv": lambda: csv_text(frame),
        ".md": lambda: markdown_text(frame),
        ".html": lambda: html_text(frame, path.stem),
    }
    if path.suffix not in writers:
        raise InputError(f"cannot write a table as {path.name}. End it in {', '.join(writers)}.")
    write_text(writers[path.suffix](), path)


def csv_text(frame: pd.DataFrame) -> str:
    """Return CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = frame.rename(columns=_inert)
    for name, column in safe.items():
        if column.dtype.kind not in "fiu":
            safe[name] = [_inert(_text(value, CSV_DIGITS)) for value in column]
    return safe.to_csv(index=False, float_format=f"%.{CSV_DIGITS}g", lineterminator="\n")


def markdown_text(frame: pd.DataFrame) -> str:
    """Return a Markdown table, with numbers set right and markup in the text escaped."""
    cells = frame.astype(object).map(lambda value: _escaped(_text(value, READING_DIGITS)))
    sides = ["right" if dtype.kind in "fiu" else "left" for dtype in frame.dtypes]
    options = {"colalign": sides, "disable_numparse": True} if len(frame) else {}
    return cells.rename(columns=_escaped).to_markdown(index=False, **options) + "\n"


def html_text(frame: pd.DataFrame, title: str) -> str:
    """Return a page that holds only the table, and loads nothing."""
    kinds = [' class="number"' if dtype.kind in "fiu" else "" for dtype in frame.dtypes]

    def row(tag: str, values: Iterable[Any]) -> str:
        cells = (
            f"<{tag}{kind}>{html.escape(_text(value, READING_DIGITS))}</{tag}>"
            for kind, value in zip(kinds, values, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    body = "\n".join(row("td", values) for values in frame.itertuples(index=False, name=None))
    return _PAGE.substitute(title=html.escape(title), head=row("th", frame.columns), body=body)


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
