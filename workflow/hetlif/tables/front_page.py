"""The page that a study's report opens on: its main result, figures, effects and tables."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from io import BytesIO
from pathlib import Path
from types import MappingProxyType

import pandas as pd
import xarray as xr
from docutils.core import publish_parts

from hetlif.notes import Note, notes_of
from hetlif.tables.causes import causes_html
from hetlif.tables.effects import effects_html
from hetlif.tables.warning_text import gravest_first
from hetlif.tables.writing import STYLE, as_given, data_uri, linked_html, table_html

MOST_ROWS = 12
OPEN_WARNINGS = 4
_PREVIEW = (
    "This is a preview. Its simulations are too few and too short to judge the full study's claims."
)
_IMAGES = {".png": "image/png", ".svg": "image/svg+xml", ".pdf": "application/pdf"}
_STYLE = """
.hetlif.front { max-width: 96em; padding: 0 0.5em 2em; }
.hetlif h1 { font-size: 1.5em; font-weight: 700; margin: 0 0 0.5em; }
.hetlif h2 { font-size: 1.15em; font-weight: 700; margin: 0.8em 0 0.3em; }
.hetlif ul { list-style: disc; margin: 0.2em 0 0.6em; padding-left: 1.3em; }
.hetlif details { margin: 0.3em 0; }
.hetlif summary { cursor: pointer; font-weight: 600; }
.hetlif figure { margin: 0; }
.hetlif img { width: 100%; max-width: 52em; }
.hetlif figure, .hetlif .caption { max-width: 52em; }
.hetlif .lead { font-size: 1.3em; line-height: 1.35; }
.hetlif object { width: 100%; height: 70vh; }
.hetlif figcaption, .hetlif .caption, .hetlif .note { color: #555; font-size: 0.9em; }
.hetlif .opening { display: flex; flex-wrap: wrap; gap: 0 1.5em; align-items: flex-start; }
.hetlif .opening > figure { flex: 1 1 28em; }
.hetlif .opening > div { flex: 1 1 24em; min-width: 0; }
.hetlif .warnings { border-left: 4px solid #e69f00; background: #fff8e8; padding: 0 0.7em 0.1em; }
.hetlif .scrolls { overflow-x: auto; }
.hetlif li, .hetlif h1, .hetlif summary { overflow-wrap: anywhere; }

/* Snakemake's report gives this page a narrow column beside the graph of rules, and centres it. */
.prose:has(.hetlif) { max-width: none; }
div:has(> div > .prose .hetlif) { flex-wrap: wrap; align-self: flex-start; min-width: 0; }
div:has(> .prose .hetlif) { flex: 1 1 100%; min-width: 0; }
"""


def front_page(
    study: str,
    summaries: Mapping[str, xr.Dataset],
    figures: Sequence[Path],
    tables: Sequence[Path],
    warnings: Sequence[Note | str],
    captions: Mapping[str, str] = MappingProxyType({}),
    is_preview: bool = False,
    titles: Mapping[str, str] = MappingProxyType({}),
    headings: Mapping[str, Mapping[str, str]] = MappingProxyType({}),
) -> str:
    """Return the page as HTML that loads nothing, and can stand alone or inside another page.

    The main figure comes first in `figures`, which may list each figure in several formats.
    `tables` are CSV files. One with a column `finding` gives those sentences, and one with a
    column `verdict` their counts. The summaries' own warnings are shown along with `warnings`.
    `captions` are reStructuredText, and go by a file's name, as do `titles` and a table's
    `headings`. A figure with a title and a table with headings stand open, in the order of
    `titles`, and the rest is folded. A preview counts no verdicts.
    """
    explained = {name: one for name, one in summaries.items() if "cause" in one.dims}
    of_causes = []
    for name, summary in explained.items():
        own_figure = [path for path in figures if path.stem == f"{name}_causes"]
        figures = [path for path in figures if path not in own_figure]
        drawn = "".join(_figures(own_figure, captions, titles).values())
        of_causes.append(
            f'<div class="opening">{drawn}<div>{causes_html(summary, name)}</div></div>'
        )
    shown = _figures(figures, captions, titles)
    main = shown.pop(next(iter(shown))) if shown else ""
    featured = {name: shown.pop(name, "") for name in titles}

    stated: list[str] = []
    listed: list[str] = []
    for path in tables:
        name, (frame, csv) = path.stem, _read(path)
        title, sentences = titles.get(name, name), _sentences(frame, is_preview)
        if name in headings:
            lead = "".join(f'<p class="lead">{escape(one)}</p>' for one in sentences)
            whole = _whole_table(name, frame, csv, headings[name], captions.get(name, ""))
            if sentences:
                stated.append(_section(title, [lead, whole]))
            else:
                featured[name] = featured.get(name, "") + _section(title, [whole])
            continue
        if sentences:
            stated.append(_section(titles.get(name, f"Findings of {name}"), [_list(sentences)]))
        is_open = not listed and not headings
        listed.append(_folded(title, _table(name, frame, csv), is_open))

    of_sweeps = [
        _folded(f"Sweep {name}", effects_html(summary, name), is_open=not stated)
        for name, summary in summaries.items()
    ]
    if stated and len(of_sweeps) > 1:
        of_sweeps = [_folded(f"In each of {len(of_sweeps)} sweeps", "".join(of_sweeps))]
    own = (one for summary in summaries.values() for one in notes_of(summary))
    told = gravest_first([*warnings, *own])
    parts = [
        f'<style>{STYLE}{_STYLE}</style>\n<div class="hetlif front not-prose">',
        f"<h1>Study {escape(study)}</h1>",
        (f'<p class="note">{_PREVIEW}</p>' if is_preview else ""),
        f'<div class="opening">{main}<div>',
        *([_warnings(told), *stated] if told else [*stated, '<p class="note">No warnings.</p>']),
        "</div></div>",
        *featured.values(),
        _section("Why the rates differ", of_causes),
        _section("Effects", of_sweeps),
        _section("Tables", listed),
        _section(
            "More figures",
            [_folded(f"{len(shown)} more", "".join(shown.values()))] if shown else [],
        ),
        "</div>\n",
    ]
    # A part of a page cannot say how it is encoded, and ASCII reads alike in every encoding.
    return "\n".join(parts).encode("ascii", "xmlcharrefreplace").decode()


def _read(path: Path) -> tuple[pd.DataFrame, bytes]:
    csv = path.read_bytes()
    frame = pd.read_csv(BytesIO(csv), dtype=str, keep_default_na=False).map(as_given)
    for name, column in frame.items():
        numbers = pd.to_numeric(column, errors="coerce")
        # Labels such as 007 stay as they are; only fractions are rounded for reading.
        if (numbers.notna() | (column == "")).all() and column.str.contains(".", regex=False).any():
            frame[name] = numbers
    return frame, csv


def _table(name: str, frame: pd.DataFrame, csv: bytes) -> str:
    return f'<div class="scrolls">{table_html(frame, name, csv, MOST_ROWS)}</div>'


def _whole_table(
    name: str, frame: pd.DataFrame, csv: bytes, headings: Mapping[str, str], caption: str
) -> str:
    """Return every row of the columns that have headings, in words and not names from the code."""
    shown = frame[list(headings)].rename(columns=headings).replace("_", " ", regex=True)
    table = linked_html(shown, "", name, csv)
    return f'<div class="scrolls">{table}</div><div class="caption">{_html(caption)}</div>'


def _html(restructured_text: str) -> str:
    return str(publish_parts(restructured_text, writer="html5")["fragment"])


def _figures(
    paths: Sequence[Path], captions: Mapping[str, str], titles: Mapping[str, str]
) -> dict[str, str]:
    """Return each figure once by its name, in the format that browsers show best."""
    formats: dict[Path, list[str]] = {}
    for path in (path for path in paths if path.suffix in _IMAGES):
        formats.setdefault(path.with_suffix(""), []).append(path.suffix)
    shown = {}
    for stem, suffixes in formats.items():
        suffix = min(suffixes, key=list(_IMAGES).index)
        name = escape(titles.get(stem.name, stem.name))
        source = data_uri(Path(f"{stem}{suffix}").read_bytes(), _IMAGES[suffix])
        image = f'<img alt="{name}" src="{source}">'
        if suffix == ".pdf":
            advice = "This browser shows no PDF here. Add png to the study's formats."
            image = f'<object type="{_IMAGES[suffix]}" data="{source}">{advice}</object>'
        caption = f"<figcaption>{_html(captions.get(stem.name, ''))}</figcaption>"
        shown[stem.name] = f"<figure><h2>{name}</h2>{image}{caption}</figure>"
    return shown


def _warnings(lines: list[str]) -> str:
    first, rest = lines[:OPEN_WARNINGS], lines[OPEN_WARNINGS:]
    more = _folded(f"{len(rest)} more", _list(rest)) if rest else ""
    return f'<div class="warnings"><h2>Warnings</h2>{_list(first)}{more}</div>'


def _sentences(frame: pd.DataFrame, is_preview: bool) -> list[str]:
    sentences = list(dict.fromkeys(filter(None, frame.get("finding", []))))
    if "verdict" in frame and not is_preview:
        groups = frame.groupby("group", sort=False) if "group" in frame else [("", frame)]
        for group, rows in groups:
            verdicts = rows["verdict"][rows["verdict"] != ""]
            counts = ", ".join(f"{n} {word}" for word, n in verdicts.value_counts().items())
            sentences.append(f"{group}: {counts}" if group else counts)
    return sentences


def _section(title: str, parts: list[str]) -> str:
    return "\n".join([f"<h2>{escape(title)}</h2>", *parts]) if parts else ""


def _folded(title: str, body: str, is_open: bool = False) -> str:
    tag = "<details open>" if is_open else "<details>"
    return f"{tag}<summary>{escape(title)}</summary>{body}</details>"


def _list(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(str(line))}</li>" for line in lines) + "</ul>"
