"""Which of a sorting's units count as cells: those that `where` asks for, and single ones only."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hetlif import spans
from hetlif.errors import InputError
from hetlif.readers.header import AnyOf, column_index, plain
from hetlif.readers.numerals import check_decimal_marks, is_missing, to_numbers, why_no_number
from hetlif.readers.recordings.sorting import Label, Sorting, named
from hetlif.readers.where import are_wanted, in_range, listed

# A verdict is what a sorter or a person says of a cluster: one cell, several, or none.
_NAMES_VERDICTS = re.compile(r".*(group|label|quality|unit_?type|curation)")
_SINGLE = {"good", "sua", "su", "single", "singleunit"}
_NOT_SINGLE = {"mua", "mu", "multi", "multiunit", "noise", "artifact", "artefact", "bad"}
_UNSORTED = "unsorted"
# A unit may miss this share of a condition, which all units then do without.
_MOST_UNOBSERVED = 0.01


class Choice(NamedTuple):
    """Which units are kept, how many were left out for each reason, and what to warn of."""

    is_kept: np.ndarray
    left_out: list[str]
    warnings: list[str]


def may_hold_verdicts(column: str) -> bool:
    """Say whether a column is named as those are that hold `good`, `mua` and `noise`."""
    return bool(_NAMES_VERDICTS.fullmatch(plain(column)))


def are_verdicts(texts: Sequence[str]) -> bool:
    """Say whether some of a column's texts can only be verdicts. A stimulus may be noise too."""
    return not (_SINGLE | {"mua"}).isdisjoint(map(_letters, texts))


def column_name(asked: str) -> str:
    """Return the name by which a column of `where` is looked for."""
    return AnyOf(asked, "KSLabel") if plain(asked) == "group" else asked


def choose_units(sorting: Sorting, where: Mapping[str, Any]) -> Choice:
    """Meet each condition, and then leave out what is labelled as no single unit."""
    labels = {x: one for x, one in sorting.labels.items() if any(one.texts) or x != "group"}
    choice, asked = Choice(np.ones(sorting.ids.size, bool), [], []), []
    for key, wanted in where.items():
        place = column_index(list(labels), column_name(key))
        if place is None:
            raise InputError(
                f"`where` asks about {key!r}, but its units have no such column. They have: "
                f"{listed(list(labels), most=100)}."
                + "".join(f" Note: {text}" for text in sorting.warnings)
            )
        asked.append(name := list(labels)[place])
        matches, is_unknown = _matching(name, labels[name], wanted, sorting.ids)
        if (lacking := sorting.ids[choice.is_kept & is_unknown]).size:
            choice.warnings.append(
                f"left out {named(lacking)}, for which {labels[name].table} has no single "
                f"{name!r}, so that `where` cannot tell."
            )
        _leave_out(choice, is_unknown, f"with no {name!r}")
        _leave_out(choice, ~matches, f"with another {name!r}")
    _leave_out_clusters(choice, labels, asked)
    if not choice.is_kept.any():
        raise InputError(
            f"no unit is left: {', '.join(choice.left_out)}. Change `where`, which can also ask "
            "for units that are not labelled as single."
        )
    return choice


def leave_out_unobserved(
    choice: Choice,
    ids: np.ndarray,
    observed_s: Mapping[int, np.ndarray],
    epochs: Mapping[str, np.ndarray],
) -> None:
    """Leave out the units that miss too much of some condition for their rate there to be known."""
    is_missed = np.zeros(ids.size, bool)
    for unit, own_s in observed_s.items():
        shares = [
            spans.seconds(spans.without(x, own_s)) / spans.seconds(x) for x in epochs.values()
        ]
        is_missed[unit] = max(shares) > _MOST_UNOBSERVED
    if _leave_out(choice, is_missed, "not observed throughout"):
        problem = (
            f"{named(ids[is_missed])}, which by their obs_intervals were not observed all through "
            "the epochs. Give epochs within those intervals to keep them."
        )
        if not choice.is_kept.any():
            raise InputError(f"no unit is left without {problem}")
        choice.warnings.append(f"left out {problem}")


def _leave_out(choice: Choice, is_unwanted: np.ndarray, reason: str) -> int:
    count = int((choice.is_kept & is_unwanted).sum())
    if count:
        choice.left_out.append(f"{count:,} {reason}")
    choice.is_kept[is_unwanted] = False
    return count


def _matching(
    name: str, label: Label, wanted: Any, ids: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return which units meet a condition, and which have no entry to tell."""
    if isinstance(wanted, dict):
        numbers = _numbers(name, label, ids)
        return in_range(numbers, wanted), np.isnan(numbers)
    texts = list(label.texts)
    if may_hold_verdicts(name):
        texts = [_UNSORTED if is_missing(text) else text for text in texts]
    matches = np.array(are_wanted(name, texts, wanted))
    return matches, np.array([is_missing(text) for text in texts]) & ~matches


def _numbers(name: str, label: Label, ids: np.ndarray) -> np.ndarray:
    def locate(_: str, place: int) -> str:
        return f"{label.table} gives unit {ids[place]} the {name!r} {label.texts[place][:40]!r}"

    numbers = to_numbers(list(label.texts))
    for place in np.flatnonzero(np.isinf(numbers)).tolist():
        text = label.texts[place]
        if plain(text).lstrip("+-") != "inf":  # which Kilosort gives as a contamination
            raise InputError(f"{locate(name, place)}, {why_no_number(text)}")
        numbers[place] = float(text)
    check_decimal_marks({name: list(label.texts)}, label.decimal_mark, locate)
    return numbers


def _leave_out_clusters(choice: Choice, labels: Mapping[str, Label], asked: Sequence[str]) -> None:
    """Each unit's first verdict counts: that of `group`, which a person sets, and KSLabel's last.

    A column that `where` asks about has had its say, and overrules those after it.
    """
    names = sorted(
        filter(may_hold_verdicts, labels),
        key=lambda name: (plain(name) != "group", "kslabel" in _letters(name)),
    )
    is_open = np.ones(choice.is_kept.size, bool)
    for name in names:
        words = np.array([_letters(text) for text in labels[name].texts])
        has_verdict = np.isin(words, list(_SINGLE | _NOT_SINGLE))
        if name in asked and has_verdict.any():
            return
        is_cluster = is_open & np.isin(words, list(_NOT_SINGLE))
        verdicts = " or ".join(sorted(set(words[is_cluster & choice.is_kept])))
        if count := _leave_out(choice, is_cluster, f"labelled {verdicts}"):
            choice.warnings.append(
                f"left out {count:,} of {words.size:,} clusters that are labelled {verdicts} under "
                f"{name!r} in {labels[name].table}. To keep them, ask for them with `where`."
            )
        is_open &= ~has_verdict


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", plain(text))
