"""Tables as CSV, Markdown and HTML.

Text stays text, and two different values of a parameter never look the same.
"""

import base64
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hetlif.errors import InputError
from hetlif.presets.parameters import PARAMETERS
from hetlif.storage.netcdf import write_text
from hetlif.study.sweeps.coordinates import distinct_digits

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
# An underscore inside a word, and a "<" before a space, "=" or a digit, are never markup.
_MARKUP = re.compile(r"[\\`*\[\]|~$&]|<(?![\s=\d])|(?<![^\W_])_|_(?![^\W_])")
MOST_COLUMNS = 10
# A sweep's table shows its first population's rates, the others' means, and while there is room,
# what was recorded of the first.
_OF_RATES = ("mean_{}_hz", "mean_{}_se_hz", "sd_corrected_{}_hz", "sd_corrected_{}_se_hz")
_GAINS = (f"population_gain_{{}}_hz{per}" for per in ("", "_per_mv", "_per_pa", "_per_hz"))
_RECORDED = (*_GAINS, "rate_on_{}_hz", "count_correlation_{}", "mean_isi_cv_{}")
STYLE = """
.hetlif { font: 15px/1.45 system-ui, sans-serif; color: #111; }
.hetlif a { color: #0758a5; text-decoration: underline; }
.hetlif p { margin: 0.5em 0; }
.hetlif table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
.hetlif th, .hetlif td { padding: 0.25em 0.7em; text-align: left; vertical-align: top; }
.hetlif th { position: sticky; top: 0; background: #e4e4e4; }
.hetlif tr:nth-child(even) { background: #f5f5f5; }
"""
CSV_DIGITS = 7
READING_DIGITS = 4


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
    """Return CSV, with a parameter's values in full and other numbers to 7 digits.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    safe = frame.rename(columns=_inert)
    exact = parameter_columns(safe)
    for name, column in safe.items():
        if column.dtype.kind not in "fiu":
            safe[name] = [_inert(as_text(value, CSV_DIGITS)) for value in column]
        elif name in exact:
            safe[name] = column.map({value: exact_text(value) for value in column.unique()})
    return safe.to_csv(index=False, float_format=f"%.{CSV_DIGITS}g", lineterminator="\n")


def markdown_text(frame: pd.DataFrame) -> str:
    """Return a Markdown table, with numbers set right and markup in the text escaped."""
    cells = readable(frame).map(_escaped)
    sides = ["right" if dtype.kind in "fiu" else "left" for dtype in frame.dtypes]
    options = {"colalign": sides, "disable_numparse": True} if len(frame) else {}
    return cells.rename(columns=_escaped).to_markdown(index=False, **options) + "\n"


def _inert(value: object) -> str:
    text = str(value)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def as_given(text: str) -> str:
    """Return a cell of a CSV file without the apostrophe that `csv_text` may have put before it."""
    return text[1:] if _inert(text[1:]) == text else text


def _escaped(value: object) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(str(value).split()))


def table_html(frame: pd.DataFrame, name: str, csv: bytes, most_rows: int | None = None) -> str:
    """Return a table's main columns and first rows, under a link that saves all of `csv`."""
    shown = frame.iloc[:most_rows][_main_columns(list(frame.columns))]
    cut = [
        f"{part} of {whole} {word}"
        for part, whole, word in zip(shown.shape, frame.shape, ("rows", "columns"), strict=True)
        if part < whole
    ]
    note = f"Shown here: {' and '.join(cut)}. " if cut else ""
    return linked_html(shown, note, name, csv)


def linked_html(shown: pd.DataFrame, note: str, name: str, csv: bytes) -> str:
    """Return all of a table, under a note and a link that saves `csv`."""
    link = f'<a download="{escape(name)}.csv" href="{data_uri(csv, "text/csv")}">'
    with pd.option_context("display.max_colwidth", None):
        table = readable(shown).to_html(index=False, border=0, justify="left")
    return f"<p>{note}{link}Download {escape(name)}.csv</a></p>\n{table}"


def html_text(frame: pd.DataFrame, name: str) -> str:
    """Return a page that loads nothing, with the table's main columns and all of it to download."""
    body = table_html(frame, name, csv_text(frame).encode())
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(name)}</title>\n<style>{STYLE}</style>\n</head>\n"
        f'<body class="hetlif">\n{body}\n</body>\n</html>\n'
    )


def data_uri(content: bytes, media_type: str) -> str:
    """Return an address that holds the content itself."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _main_columns(columns: Sequence[str]) -> list[str]:
    means = [found[1] for name in columns if (found := re.fullmatch("mean_(.+)_hz", name))]
    if "state" not in columns or not means:
        return [name for k, name in enumerate(columns) if k < MOST_COLUMNS or name == "verdict"]
    varied = list(columns[: columns.index("state")])
    others = [f"mean_{one}_hz" for one in means[1:] if f"sd_corrected_{one}_se_hz" in columns]
    forms = ("state", "matched", *_OF_RATES, *others, *_RECORDED)
    measures = [name for form in forms if (name := form.format(means[0])) in columns]
    return varied + measures[: max(4, MOST_COLUMNS - len(varied)) + len(others[1:])]


def parameter_columns(frame: pd.DataFrame) -> list[str]:
    """Return the columns of fractional parameters. A sweep's table has its own before `state`."""
    names = list(frame.columns)
    varied = names[: names.index("state")] if "state" in names else []
    return [n for n in names if (n in PARAMETERS or n in varied) and frame[n].dtype == np.float64]


def readable(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table as text, with numbers cut to a few digits and a missing one blank."""
    texts, exact = {}, parameter_columns(frame)
    for name, column in frame.items():
        digits = distinct_digits(column, READING_DIGITS) if name in exact else READING_DIGITS
        texts[name] = [as_text(value, digits) for value in column]
    return pd.DataFrame(texts, dtype=object)


def exact_text(value: float) -> str:
    """Return a number as text that gives the very same number when it is read."""
    short = as_text(value, CSV_DIGITS)
    return repr(float(value)) if short and float(short) != value else short


def as_text(value: Any, digits: int) -> str:
    """Return any value as a cell shows it."""
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float | np.floating):
        return f"{float(f'{value:.{digits}g}'):.{max(digits, 12)}g}"
    return str(value)
