"""A study's warnings as its reader gets them: each cause once, and the gravest first."""

from collections.abc import Iterable, Sequence

from hetlif.notes import Note, as_note

# The values that say whom a cause strikes, and how a sentence names them.
_STRUCK = {"theory": "the {}", "population": "the {} cells"}


def gravest_first(warnings: Iterable[Note | str]) -> list[str]:
    """Return a sentence for each cause, in the order of severity.

    A cause that strikes several sweeps, theories or populations is told of the first, and the
    others are named after it.
    """
    distinct = {str(one): one for one in map(as_note, warnings)}
    groups: list[list[Note]] = []
    for one in sorted(distinct.values(), key=lambda one: -one.severity):
        group = next((group for group in groups if _belongs(one, group)), None)
        if group is None:
            groups.append([one])
        else:
            group.append(one)
    return [_told(group) for group in groups]


def _belongs(one: Note, group: Sequence[Note]) -> bool:
    """Two that strike the very same differ in something else, such as which delay is rounded."""
    return _cause(one) == _cause(group[0]) and _struck(one) not in map(_struck, group)


def _cause(one: Note) -> tuple[str, ...]:
    return one._replace(values={k: x for k, x in one.values.items() if k not in _STRUCK}).kind


def _struck(one: Note) -> list[str]:
    names = [form.format(one.values[key]) for key, form in _STRUCK.items() if key in one.values]
    return [*names, one.subject]


def _told(group: Sequence[Note]) -> str:
    first, *others = group
    names = dict.fromkeys(name for one in others for name in _struck(one))
    more = [name for name in names if name and name not in _struck(first)]
    if not more:
        return str(first)
    text = f"{str(first).rstrip('.')}. The same cause also affects {'; '.join(more)}."
    if any((one.subject, one.where) != (first.subject, first.where) for one in others if one.where):
        text += " Each sweep's summary names the points in its warnings."
    return " ".join(text.splitlines())
