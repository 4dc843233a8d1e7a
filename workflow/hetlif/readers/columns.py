"""The one reader of named columns, on which every kind of table stands."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from hetlif.errors import InputError
from hetlif.networks.tables import Table
from hetlif.readers.header import AnyOf, MissingColumnError, bracketed, column_index, unit_in
from hetlif.readers.numerals import (
    check_decimal_marks,
    holds_numbers,
    is_missing,
    to_number,
    to_numbers,
    why_no_number,
)
from hetlif.readers.sheet import LONG, SHORT, UNCALCULATED, Limits, Sheet, distinct_texts, text_of
from hetlif.readers.sources import Source, is_path, read_sheet, source_name
from hetlif.readers.summary_rows import labelled_summary, unlabelled_mean
from hetlif.readers.table_keys import TableFile
from hetlif.readers.where import are_wanted, in_range

_SHOWN = 5


@contextmanager
def opened(
    source: Source,
    names: Sequence[str],
    entry: TableFile,
    limits: Limits,
    labels: Sequence[str] = (),
    if_missing: str = "",
) -> Iterator[Sheet]:
    """Yield the sheet with these columns, and put its name before any refusal inside."""
    origin = str(source) if is_path(source) else source_name(source)
    try:
        sheet = read_sheet(source, names, entry, limits, labels)
        if sheet.part:
            origin += f": {sheet.part}"
        yield sheet
    except MissingColumnError as error:
        raise InputError(f"{origin}: {error} {if_missing}".rstrip()) from None
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


@contextmanager
def reading(
    source: Source,
    names: Mapping[str, str],
    entry: TableFile,
    *,
    labels: Collection[str] = (),
    optional: Collection[str] = (),
    rows_are_cells: bool = True,
    if_missing: str = "",
) -> Iterator["Columns"]:
    """Yield the checked columns of a table, and put its name before any refusal inside.

    Parameters
    ----------
    source
        A path, or a table in memory.
    names
        The name of each column, under the key by which it is then known.
    entry
        The sheet, the rows and the encoding to read.
    labels, optional
        The keys whose columns hold text and not numbers, and those whose columns may be absent.
    rows_are_cells
        A table of cells is a sample: a row with a missing value is skipped, and a row of means
        is refused. In any other table every row counts, a missing value is refused, and the
        limits on size are higher.
    if_missing
        Advice for a table that lacks a column.
    """
    where = entry.where or {}
    required = [name for key, name in names.items() if key not in optional]
    required = [*(required or [AnyOf(*names.values())]), *where]
    as_text = [names[key] for key in labels] + [x for x in where if isinstance(where[x], list)]
    limits = SHORT if rows_are_cells else LONG
    with opened(source, required, entry, limits, as_text, if_missing) as sheet:
        yield Columns(sheet, source_name(source), names, labels, entry, rows_are_cells)


class Columns:
    """Columns of finite numbers and of labels, which remember the row that each came from."""

    def __init__(
        self,
        sheet: Sheet,
        source: str,
        names: Mapping[str, str],
        labels: Collection[str],
        entry: TableFile,
        rows_are_cells: bool,
    ) -> None:
        self.sheet, self._source, self._entry = sheet, source, entry
        self._rows_are_cells = rows_are_cells
        self.origin = ", ".join(filter(None, [source, sheet.part]))
        places = {key: column_index(sheet.header, name) for key, name in names.items()}
        self.places = {key: place for key, place in places.items() if place is not None}
        self.names = {key: sheet.header[at].strip() for key, at in self.places.items()}
        if len(set(self.places.values())) < len(self.places):
            raise InputError(f"two of {', '.join(self.names)} name one column. Give each its own.")
        numeric = {key: at for key, at in self.places.items() if key not in labels}
        self._frame = sheet.frame  # without the rows that were left out so far
        self.values = {
            key: to_numbers(self._frame[at], sheet.is_exact) for key, at in numeric.items()
        }
        self.units = {
            key: sheet.units.get(at) or unit_in(bracketed(sheet.header[at]))
            for key, at in numeric.items()
        }
        self._warnings = list(sheet.warnings)
        self._left_out: list[str] = []
        self._gap_count = 0

        if sheet.is_file or not rows_are_cells:
            self._drop_empty_rows()
        self._drop_comments()
        self._take_row_of_units()
        if not len(self):
            raise InputError("nothing stands below the header. Add the rows.")
        for name, wanted in (entry.where or {}).items():
            self.select(name, wanted)
        self._settle_missing_values()
        entries = {key: self._frame[place] for key, place in numeric.items()}
        check_decimal_marks(entries, sheet.decimal_mark, self.locate)
        if rows_are_cells:
            self._refuse_summaries()
        self._refuse_unclear_layout()

    def __len__(self) -> int:
        return len(self._frame)

    @property
    def rows(self) -> np.ndarray:
        """The number of each value's row, as the user sees it."""
        return self._frame.index.to_numpy()

    def texts(self, place: int) -> tuple[list[str], np.ndarray]:
        """Return the distinct entries of any column, and which of them each row has."""
        texts, codes = distinct_texts(self._frame[place])
        if UNCALCULATED in texts:
            row = int(np.argmax(codes == texts.index(UNCALCULATED)))
            raise InputError(f"{self._located(place, row)}, {why_no_number(UNCALCULATED)}")
        return texts, codes

    def unused(self) -> dict[int, str]:
        """Return the name of each column that is not read, by its place."""
        names = enumerate(self.sheet.header)
        return {at: name.strip() for at, name in names if at not in self.places.values()}

    def locate(self, key: str, index: int) -> str:
        """Return a phrase such as "row 3, column 'rest' holds '-70'"."""
        return self._located(self.places[key], index)

    def refuse(self, key: str, is_bad: np.ndarray, problem: str) -> None:
        """Raise for the first bad row, if there is one. `problem` follows its location."""
        if is_bad.any():
            others = f" {is_bad.sum():,} rows are like this." if is_bad.sum() > 1 else ""
            raise InputError(f"{self.locate(key, int(is_bad.argmax()))}, {problem}{others}")

    def expect_unit(self, key: str, unit: str, what: str = "") -> None:
        """Refuse a column that says it is in another unit."""
        if self.units[key] not in (None, unit):
            wanted = "has no unit" if unit == "1" else f"is in {unit}"
            raise InputError(
                f"column {self.names[key]!r} is in {self.units[key]}, but {what or key} "
                f"{wanted}. Convert the column."
            )

    def skip(self, is_bad: np.ndarray, reason: str) -> None:
        """Leave these rows out, with a warning that names them."""
        if is_bad.any():
            count, rows = int(is_bad.sum()), self._listed(is_bad)
            self._warnings.append(f"skipped {count} of {len(self)} rows for {reason} ({rows}).")
            self._left_out.append(f"{count:,} skipped for {reason}")
            self._gap_count += count
            self._keep(~is_bad)

    def as_table(self, content: Any, lines: Iterable[str], **flags: bool) -> Table:
        """Return what was made of the columns, described by the rows used and then these lines."""
        keys = self._entry.model_dump(exclude={"file", "ids", "target_ids"}, exclude_defaults=True)
        given = ", ".join(f"{key}: {value}" for key, value in keys.items())
        source = self._source + (f" ({given})" if given else "")
        origin = ", ".join(filter(None, [self.origin, self.sheet.note]))
        rows = f"{origin}: {len(self):,} rows used, {', '.join(self._left_out) or '0 skipped'}"
        warnings = [f"{self.origin}: {text}" for text in self._warnings]
        return Table(content, source, [rows, *lines], warnings, gaps=self._gap_count, **flags)

    def _keep(self, wanted: np.ndarray) -> None:
        if not wanted.all():
            self._frame = self._frame[wanted]
            self.values = {key: values[wanted] for key, values in self.values.items()}

    def _text(self, place: int, index: int) -> str:
        return text_of(self._frame[place].iloc[index])

    def _located(self, place: int, index: int) -> str:
        shown, name = self._text(place, index), self.sheet.header[place].strip()
        shown = shown if len(shown) <= 40 else shown[:40] + "..."
        return f"row {self.rows[index]}, column {name!r} holds {shown!r}"

    def _listed(self, chosen: np.ndarray) -> str:
        indices = np.flatnonzero(chosen)
        rows = ", ".join(map(str, self.rows[indices[:_SHOWN]]))
        if indices.size > _SHOWN:
            rows += ", ..."
        return f"rows {rows}" if indices.size > 1 else f"row {rows}"

    def _gaps(self) -> Any:
        """Return where a number is missing, on (column, row)."""
        gaps = [np.isnan(values) for values in self.values.values()]
        return np.array(gaps, bool).reshape(len(gaps), len(self))

    def _drop_empty_rows(self) -> None:
        is_empty = self._gaps().all(axis=0)
        for place in self._frame:
            if is_empty.any():
                texts, codes = distinct_texts(self._frame[place][is_empty])
                is_empty[is_empty] = np.array([not text for text in texts])[codes]
        self._gap_count += int(is_empty.sum())
        self._keep(~is_empty)

    def _drop_comments(self) -> None:
        """A row behind # is a comment, unless it has values. Then all rows must start so."""
        if holds_numbers(self._frame[0]) or not len(self):
            return
        texts, codes = distinct_texts(self._frame[0])
        is_marked = np.array([x.startswith("#") and not is_missing(x) for x in texts])[codes]
        if not is_marked.any():
            return
        has_values = np.array([to_number(x.lstrip("#")) is not None for x in texts])[codes]
        has_values |= np.isfinite(list(self.values.values())).any(axis=0) | (not self.values)
        if (has_values & is_marked).any() and (has_values & ~is_marked).any():
            raise InputError(
                f"# stands before {self._listed(has_values & is_marked)} but not before the "
                "others, so it is unclear which are meant. Delete the row, or its #."
            )
        self._keep(has_values | ~is_marked)

    def _take_row_of_units(self) -> None:
        texts = {key: self._text(self.places[key], 0) for key in self.values if len(self)}
        units = {key: unit for key, text in texts.items() if (unit := unit_in(text))}
        rest = [text.strip("[]()") for key, text in texts.items() if key not in units]
        if units and all(is_missing(text) or text == "1" for text in rest):
            self.units |= units
            self._keep(np.arange(len(self)) > 0)

    def select(self, name: str, wanted: Any) -> np.ndarray:
        """Keep the rows that meet one condition of `where`, and say which those were."""
        place = column_index(self.sheet.header, name)
        assert place is not None
        if isinstance(wanted, dict):
            matches, is_unknown = self._within(place, wanted)
        else:
            texts, codes = self.texts(place)
            matches = np.array(are_wanted(name, texts, wanted))[codes]
            is_unknown = np.array([not text for text in texts])[codes] & ~matches
        # A row that lacks values too is no cell of another group, but a synapse may be lost.
        is_unknown &= ~self._gaps().any(axis=0) | (not self._rows_are_cells)
        if is_unknown.any():
            raise InputError(
                f"column {name!r} has no label in {self._listed(is_unknown)}, so `where` cannot "
                "tell the group. Label every row, or remove those that do not belong."
            )
        self._left_out.append(f"{(~matches).sum():,} with another {name!r}")
        self._keep(matches)
        return matches

    def _within(self, place: int, bounds: Mapping[str, float]) -> tuple[np.ndarray, np.ndarray]:
        """Return which rows lie in a range, and which have no value to tell."""
        entries, name = self._frame[place], self.sheet.header[place].strip()
        numbers = to_numbers(entries)
        if np.isinf(numbers).any():
            row = int(np.isinf(numbers).argmax())
            raise InputError(
                f"{self._located(place, row)}, {why_no_number(self._text(place, row))}"
            )
        mark = self.sheet.decimal_mark
        check_decimal_marks({name: entries}, mark, lambda _, row: self._located(place, row))
        if self._rows_are_cells:
            self.skip(np.isnan(numbers), f"a blank or NA in {name!r}")
            numbers = numbers[~np.isnan(numbers)]
        matches = in_range(numbers, bounds)
        if not matches.any():
            raise InputError(f"no row has {name!r} in the range that `where` gives. Widen it.")
        return matches, np.isnan(numbers)

    def _settle_missing_values(self) -> None:
        for key, values in self.values.items():
            if (is_text := np.isinf(values)).any():
                first = self._text(self.places[key], int(is_text.argmax()))
                self.refuse(key, is_text, why_no_number(first))
            if not self._rows_are_cells:
                self.refuse(key, np.isnan(values), "a missing value. Fill it in, or drop the row.")
        is_incomplete = self._gaps().any(axis=0)
        used = " or ".join(repr(self.names[key]) for key in self.values)
        if is_incomplete.all():
            raise InputError(
                f"no row is left once those with a blank or NA in {used} are skipped. Fill them in."
            )
        self.skip(is_incomplete, f"a blank or NA in {used}")

    def _refuse_summaries(self) -> None:
        numeric, values = [self.places[key] for key in self.values], list(self.values.values())
        others = [at for at in self._frame if at not in numeric]
        labels = [list(map(text_of, self._frame[place].tolist())) for place in others]
        if found := labelled_summary(labels, values):
            raise InputError(
                f"row {self.rows[found[0]]} ({found[1][:40]!r}) is a summary, not a cell. Remove "
                "it, or rename it if it is a cell."
            )
        index = unlabelled_mean(values, next(filter(any, labels), [])) if values else None
        if index is not None:
            raise InputError(
                f"row {self.rows[index]} is a summary: it holds the mean of the rows above it. "
                "Remove it, or move it to the top if it is a cell."
            )

    def _refuse_unclear_layout(self) -> None:
        if self.sheet.hidden_rows:
            is_hidden = np.isin(self.rows, list(self.sheet.hidden_rows))
            if is_hidden.any() and not is_hidden.all():
                raise InputError(
                    f"the sheet hides {self._listed(is_hidden)}, so it is unclear which rows are "
                    "meant. Show them; to leave them out, delete them or use `where`."
                )
        header = self.sheet.header
        is_short = header[0].strip() and not header[-1].strip()
        if is_short and all(distinct_texts(self._frame[len(header) - 1])[0]):
            raise InputError(
                f"column {len(header)} has a value in every row, but no name. If the "
                "header is short, its names stand over the wrong columns: name them all."
            )


def described(name: str, values: np.ndarray, unit: str = "1") -> str:
    """Return a line with the mean and SD of a column."""
    suffix = "" if unit == "1" else f" {unit}"
    sd = values.std(ddof=1) if values.size > 1 else 0.0
    return f"{name}: mean {values.mean():.4g}{suffix}, SD {sd:.3g}{suffix}"
