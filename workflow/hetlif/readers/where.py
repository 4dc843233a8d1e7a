"""Which of a column's labels and numbers `where` asks for."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from hetlif.errors import InputError
from hetlif.readers.header import plain
from hetlif.readers.numerals import to_decimal
from hetlif.readers.plain_yaml import Numeral


def are_wanted(column: str, texts: Sequence[str], labels: Sequence[str]) -> list[bool]:
    """Say which of the distinct texts are among the labels. Refuse what looks mistyped.

    Text matches whatever its case or padding. A number matches by its exact value, so 1 is 1.0.
    """
    meanings = [{plain(text), to_decimal(text)} - {None} for text in texts]
    present, wanted = set().union(*meanings), set()
    for label in labels:
        number = to_decimal(label) if isinstance(label, Numeral) else None
        wanted.add(meaning := plain(label) if number is None else number)
        if meaning not in present:
            raise InputError(
                f"no row has {str(label)!r} in column {column!r}. Its labels are: {listed(texts)}. "
                "Ask for one of those."
            )
    found = [not wanted.isdisjoint(one) for one in meanings]
    outlines = set(map(_letters, labels)) - {""}
    for text, is_wanted in zip(texts, found, strict=True):
        if not is_wanted and to_decimal(text) is None and _letters(text) in outlines:
            raise InputError(
                f"the label {text[:40]!r} in column {column!r} is nearly one that is asked "
                "for. Correct it, or rename it if it is another group."
            )
    return found


def in_range(numbers: np.ndarray, bounds: Mapping[str, float]) -> np.ndarray:
    """Say which numbers lie from `min` to `max`, or on one as single precision stores it."""
    matches = (numbers >= bounds.get("min", -np.inf)) & (numbers <= bounds.get("max", np.inf))
    for bound in bounds.values():
        if bound % 1:
            matches |= np.isclose(numbers, float(np.float32(bound)), rtol=1e-8, atol=0)
    return matches


def listed(texts: Sequence[str], most: int = 20) -> str:
    """Return the first few labels, each once, for a message."""
    known = list({plain(text): text for text in texts if text}.values())
    shown = ", ".join(repr(text[:40]) for text in known[:most]) or "none"
    return f"{shown}, ..." if len(known) > most else shown


def _letters(label: str) -> str:
    """Signs and decimal marks stay, since "drug+" and "drug-", or "1.0 uM" and "10 uM", differ."""
    return re.sub(r"(?![.,]\d)[^\w+<>=≤≥-]|_", "", plain(label))
