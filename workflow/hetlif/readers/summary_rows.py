"""Rows that summarize the others, and would pass for one more cell."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal

import numpy as np

from hetlif.readers.header import plain

_CERTAIN = re.compile(
    r"means?|averages?|avg|median|stdev|stddev|deviation|sem|sum|(sub)?total|summary|overall"
    r"|mittelwert|durchschnitt|summe|gesamt|moyenne|promedio|gemiddelde|平均[值値]?"
)
# These also name regions, animals and strains, so they count only if the row's values agree.
_POSSIBLE: dict[str, Callable[[np.ndarray], list[float]]] = {
    "median": lambda x: [np.median(x)],
    "sd|std": lambda x: [x.std(), x.std(ddof=1)],
    "se": lambda x: [x.std(ddof=1) / np.sqrt(x.size), x.std() / np.sqrt(x.size)],
    "cv": lambda x: [k * abs(x.std(ddof=d) / (x.mean() or 1)) for k in (1, 100) for d in (0, 1)],
    "min(imum)?": lambda x: [x.min()],
    "max(imum)?": lambda x: [x.max()],
    "range": lambda x: [np.ptp(x)],
    "count|n": lambda x: [x.size],
    "variance": lambda x: [x.var(), x.var(ddof=1)],
}
_ANY_POSSIBLE = re.compile("|".join(_POSSIBLE))
_FILLER = re.compile(r"of|all|the|cells|units|grand|group|standard|err(or)?|dev|value")
_DEVIATION = re.compile(r"\b(std?|standard)\W*(dev|err)\w*")
_LAST_ROWS = 6
# A cell is taken for the mean of the others only if chance would make it so less often than this.
_COINCIDENCE = 1e-4


def labelled_summary(
    labels: Sequence[Sequence[str]], values: Sequence[np.ndarray]
) -> tuple[int, str] | None:
    """Return the position and label of a row such as "Mean (mV)", given the columns of text.

    A label of summary words alone counts unless it is common. One with other words too, such as
    "control mean", must be the row's first and stand once: "mean of 3 sweeps" describes a cell.
    "SD" and "Median eminence" count only where the row holds that statistic of the others.
    """
    rows = len(labels[0]) if labels else 0
    is_first = [True] * rows
    for column in labels:
        counts = Counter(column)
        words = {label: _words(label) for label in counts}
        certain = {label for label in counts if any(map(_CERTAIN.fullmatch, words[label]))}
        certain -= {x for x in certain if len(words[x]) > 1 and plain(x).startswith("median ")}
        are_rare = sum(counts[label] for label in certain) < rows
        are_letters = sum(len(label) == 1 for label in column) > rows / 2
        for index, label in enumerate(column):
            found = words[label]
            if label in certain:
                is_alone = all(_CERTAIN.fullmatch(x) or _ANY_POSSIBLE.fullmatch(x) for x in found)
                is_summary = are_rare and (is_alone or (is_first[index] and counts[label] == 1))
            else:
                is_rare = counts[label] <= min(max(1, rows / 20), 100) and not are_letters
                is_summary = is_rare and any(
                    re.fullmatch(name, word) and _holds(statistic, values, index, labels)
                    for word in filter(_ANY_POSSIBLE.fullmatch, found)
                    for name, statistic in _POSSIBLE.items()
                )
            if is_summary:
                return index, label
            is_first[index] &= not label
    return None


def _holds(
    statistic: Callable[[np.ndarray], list[float]],
    values: Sequence[np.ndarray],
    index: int,
    labels: Sequence[Sequence[str]],
) -> bool:
    """Say whether a row holds a statistic of all other rows, of those above, or of a group."""
    rows = np.arange(len(labels[0]))
    samples = [rows != index, rows < index]
    for column in map(np.array, labels):
        samples.append((rows < index) & (column == column[index - 1]))
    return bool(values) and any(
        all(
            np.abs(np.subtract(statistic(x[chosen]), x[index])).min()
            <= 0.51 * _last_digit(x[index])
            for x in values
        )
        for chosen in samples
        if chosen.sum() > 2
    )


def unlabelled_mean(values: Sequence[np.ndarray], names: Sequence[str]) -> int | None:
    """Return the position of a late row that is, to its last digit, the mean of those above.

    It must also have a name unlike theirs, or match more closely than a cell would by chance.
    """
    rows = values[0].size
    for index in range(max(3, rows - _LAST_ROWS), rows):
        chance = 1.0
        for column in values:
            above, step = column[:index], _last_digit(column[index])
            if abs(column[index] - above.mean()) > 0.51 * step:
                break
            chance *= min(1, step / (2.5 * above.std())) if np.ptp(above) else 1
        else:
            if chance < _COINCIDENCE or (chance < 0.2 and names and _stands_out(names, index)):
                return index
    return None


def _words(label: str) -> set[str]:
    if not any(map(str.isalpha, label)):
        return set()
    without_brackets = re.sub(r"\(.*\)|\[.*\]|\bn ?= ?\d+", "", plain(label[:100])) or plain(label)
    words = re.findall(r"[^\W_]+", _DEVIATION.sub("stdev", without_brackets).replace(".", ""))
    return {word for word in words if not _FILLER.fullmatch(word)}


def _last_digit(value: float) -> float:
    return 10.0 ** min(0, int(Decimal(f"{value:.12g}").as_tuple().exponent))


def _stands_out(names: Sequence[str], index: int) -> bool:
    if not names[index]:
        return all(names[:index])
    numbered = [any(map(str.isdigit, name)) for name in names[: index + 1]]
    return all(numbered[:-1]) and not numbered[-1]
