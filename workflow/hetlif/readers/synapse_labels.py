"""The words in a table of synapses: the names of its cells, and the kind of each synapse."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hetlif.errors import InputError, suggestion
from hetlif.readers.columns import Columns, reading
from hetlif.readers.header import column_index, plain
from hetlif.readers.numerals import is_missing, to_numbers
from hetlif.readers.sources import in_folder
from hetlif.readers.table_keys import IdColumn
from hetlif.readers.where import listed

# Offering the nearest of more names than this would take long.
_MOST_COMPARED = 5000
_KINDS = re.compile(r"signs?|polarity|types?|kind|class|(neuro)?transmitter|nt|ei|receptor")
_EXCITES = re.compile(r"e|ex|exc|excit\w*|\+|pos\w*|ach|acetylcholine|glu\w*|ampa|nmda")
_INHIBITS = re.compile(r"i|in|inh|inhib\w*|-|neg\w*|-1(\.0*)?|gaba\w*|gly\w*")
_YES, _NO = re.compile(r"true|yes|\+?1(\.0*)?"), re.compile(r"false|no|0(\.0*)?")


def cells_by_name(ids: Any, key: str, folder: Path) -> dict[str, int]:
    """Return each cell's number by its name, from a list or a column of a file; or nothing."""
    if isinstance(ids, IdColumn):
        path, names = in_folder(ids.file, folder), {"id": ids.column}
        with reading(path, names, ids, labels=names, rows_are_cells=False) as read:
            texts, codes = read.texts(read.places["id"])
        ids = [texts[code] for code in codes]
    numbers = {name: number for number, name in enumerate(ids or ())}
    if "" in numbers:
        raise InputError(f"{key}: cell {numbers['']} has no name. Name every cell.")
    if len(numbers) < len(ids or ()):
        ((name, count),) = Counter(ids).most_common(1)
        raise InputError(f"{key}: {name[:40]!r} stands {count} times. Give each cell its own name.")
    return numbers


def cell_numbers(texts: Sequence[str], ids: Mapping[str, int]) -> tuple[np.ndarray, str]:
    """Return the cell that each text stands for, or NaN, and what is wrong with those."""
    numbers = (
        np.array([ids.get(x, np.nan) for x in texts], float) if ids else to_numbers(list(texts))
    )
    numbers[np.isinf(numbers)] = np.nan
    unknown = [text for text, number in zip(texts, numbers, strict=True) if np.isnan(number)]
    if all(map(is_missing, unknown)):
        return numbers, "a missing value. Fill it in, or drop the row."
    if not ids:
        return numbers, (
            "but cells are numbered from 0. If they have names, list them all in order as `ids`, "
            "or name a table's column: ids: {file: cells.csv, column: name}."
        )
    near = suggestion(unknown[0], ids) if len(unknown) == 1 and len(ids) < _MOST_COMPARED else ""
    remedy = near if near.startswith("Did") else "Add it there, or leave its rows out with `where`."
    return numbers, f"which is not among `ids`. {remedy}"


def stated_signs(read: Columns, chosen: Collection[str]) -> dict[str, np.ndarray]:
    """Return, by its name, each column's 1 for excitation, -1 for inhibition, and else 0.

    A column of several other kinds is refused, unless `where` has `chosen` among them.
    """
    found, asked = {}, {column_index(read.sheet.header, name) for name in chosen}
    for place, name in read.unused().items():
        words = re.findall(r"[^\W_]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", name[:200])))
        if "e" in words and "i" in words:
            words.append("ei")
        # A column such as is_inhibitory answers a question.
        flag = sum(_sign(word) for word in words if word.startswith(("exc", "inh")))
        is_kind = flag or any(map(_KINDS.fullmatch, words))
        if not is_kind or {"target", "post", "postsynaptic", "score"} & set(words):
            continue
        texts, codes = read.texts(place)
        labels = [plain(text).replace("\N{MINUS SIGN}", "-") for text in texts]
        is_signed = bool({"sign", "signs", "polarity"} & set(words)) or "-1" in labels
        signs = np.array([_sign(label, flag, is_signed) for label in labels], np.int8)
        is_of_cells = {"source", "pre", "presynaptic", "cell"} & set(words)
        if len(set(labels)) > 1 and not signs.all() and place not in asked and not is_of_cells:
            raise InputError(
                f"column {name[:40]!r} has several kinds of synapse: {listed(texts)}. All would "
                f"act alike, so choose those that are meant, as in where: {{{name[:40]}: "
                f"[{next(filter(None, texts))[:40]}]}}."
            )
        if signs.any():
            found[name] = signs[codes]
    return found


def _sign(label: str, flag: int = 0, is_signed: bool = False) -> int:
    """`flag` is the sign that a yes means in this column. In a column of signs, 1 excites."""
    if _YES.fullmatch(label):
        return flag or int(is_signed)
    if _NO.fullmatch(label):
        return -flag
    if _EXCITES.fullmatch(label):
        return 1
    return -1 if _INHIBITS.fullmatch(label) else 0
