"""Frozen groups of settings that read values as people type them and explain what they refuse."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from hetlif.arrays import unit_of
from hetlif.errors import InputError, suggestion

DECIMAL = r"[+-]?(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][+-]?\d{1,3})?"
_MOST_SHOWN = 50


def exact_number(value: Any) -> Fraction:
    """Read 0.5, "5e-1" or "1/2" as the exact number that was meant."""
    if getattr(value, "shape", None) == ():
        unit = None if hasattr(value, "dims") else unit_of(value)
        if unit not in (None, "1") or hasattr(value, "mask"):
            raise ValueError(
                f"{value} is not a plain number. Give one in the unit that the name ends in."
            )
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number. Give a number such as 0.5.")
    if isinstance(value, list | tuple | dict):
        raise ValueError("takes one number here. To try several, put them under a sweep's 'vary'.")
    text = str(value).strip().replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(r"[+-]?[\d.]*,\d+", text):
        raise ValueError(
            f"{text!r} has a comma. Write a decimal point in place of a decimal comma (0.5), "
            "no thousands separator (1000), and a list in brackets ([0, 5])."
        )
    if re.fullmatch(rf"{DECIMAL}|[+-]?\d{{1,18}}/[1-9]\d{{0,17}}", text):
        number = Fraction(text)
        if abs(number) < 1e300:
            return number
    shown = "an empty value" if value is None else repr(text[:40])
    raise ValueError(f"{shown} is not a finite number. Give one such as 0.5, with no unit.")


def _real(value: Any) -> float:
    if type(value) is float and abs(value) < 1e300:  # a large study checks a million of these
        return value + 0.0  # -0.0 would hash apart from 0.0
    return float(exact_number(value))


def _whole(value: Any) -> int:
    if type(value) is int:
        return value
    number = exact_number(value)
    if number.denominator != 1:
        raise ValueError(f"{value} is not a whole number. Round it.")
    return int(number)


def plain_word(value: Any) -> Any:
    """Spell "Sharp Rhythm" and "sharp-rhythm" as "sharp_rhythm"."""
    return re.sub(r"[\s-]+", "_", value.strip().lower()) if isinstance(value, str) else value


def _none_if_named(value: Any) -> Any:
    return None if isinstance(value, str) and value.strip().lower() in ("none", "null") else value


def as_list(value: Any) -> list[Any]:
    """Let one value stand for a list of one, and nothing for an empty list."""
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple | set) else [value]


NUMBER = BeforeValidator(_real)
WHOLE = BeforeValidator(_whole)
WORD = BeforeValidator(plain_word)
OPTIONAL = BeforeValidator(_none_if_named)
LIST = BeforeValidator(as_list)
BLANK_IS_EMPTY = BeforeValidator(lambda value: {} if value is None else value)
Flag = Annotated[bool, WORD]
Values = Annotated[dict[str, Any], BLANK_IS_EMPTY]


class Checked(BaseModel):
    """Settings that cannot change, and raise InputError for an unknown key or a bad value."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise explained(error, type(self).model_fields) from None

    @classmethod
    def pick(cls, values: Mapping[Any, Any]) -> Self:
        """Build from those of `values` that belong here, such as a dataset's attributes."""
        return cls(**{name: values[name] for name in cls.model_fields if name in values})

    def replace(self, **changes: Any) -> Self:
        """Return a checked copy with some values changed."""
        return type(self)(**dict(self) | changes)


class Problem(NamedTuple):
    """What is wrong at a path of keys. `unknown` is a key there that should not be."""

    keys: tuple[str, ...]
    text: str
    unknown: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{'.'.join(self.keys)}: {self.text}" if self.keys else self.text


class SettingError(InputError):
    """Refused values, each with the path of keys that leads to it, and each on a line."""

    def __init__(self, keys: tuple[str, ...] = (), text: str = "", *more: Problem) -> None:
        own = [Problem(keys, line) for line in text.splitlines()]
        self.problems = list(dict.fromkeys([*own, *more]))
        lines = [str(problem) for problem in self.problems]
        rest = [f"and {len(lines) - _MOST_SHOWN:,} more."] if len(lines) > _MOST_SHOWN else []
        super().__init__("\n".join(lines[:_MOST_SHOWN] + rest))

    def __reduce__(self) -> tuple[Any, ...]:
        return SettingError, ((), "", *self.problems)


class Problems(list[Problem]):
    """Gathers refusals, so that the user learns of all of them at once."""

    @contextmanager
    def noted(self, *keys: str) -> Iterator[None]:
        """Note any value that is refused inside, under these keys, and go on."""
        try:
            yield
        except ValueError as error:
            self += _under(keys, error)

    def refuse(self) -> None:
        """Raise what was noted, if anything."""
        if self:
            raise SettingError((), "", *self) from None


@contextmanager
def within(*keys: str) -> Iterator[None]:
    """Put these keys before the path of any value that is refused inside."""
    try:
        yield
    except ValueError as error:
        raise SettingError((), "", *_under(keys, error)) from None


@contextmanager
def naming_file(origin: str) -> Iterator[None]:
    """Put a file's name, if there is one, before each refusal inside."""
    try:
        yield
    except InputError as error:
        if not origin:
            raise
        lines = (f"{origin}: {line}" for line in str(error).splitlines())
        raise InputError("\n".join(lines)) from None


def unknown_key(key: str, known: Iterable[str], keys: tuple[str, ...] = ()) -> Problem:
    """Return the problem of a key that is no setting, with the nearest that is."""
    return Problem(keys, f"unknown key {key!r}. {suggestion(key, known)}", (key,))


def explained(error: ValidationError, known: Iterable[str] = ()) -> SettingError:
    """Word pydantic's complaints for the person who wrote the values. `known` are the keys."""
    found: list[Problem] = []
    worded = set()
    # Unknown keys come first, as a key that is missing may only be misspelt.
    for one in sorted(error.errors(), key=lambda one: one["type"] != "extra_forbidden"):
        keys, cause = _path(one), one.get("ctx", {}).get("error")
        if one["type"] == "extra_forbidden":
            found.append(unknown_key(keys[-1], known, keys[:-1]))
        elif cause is not None:
            found += _under(keys, cause)
        elif one["type"] == "missing":
            if not any(x.text.endswith(f"mean {keys[-1]!r}?") for x in found):
                found.append(Problem(keys, "is missing. Add it."))
        elif one["type"] in ("dict_type", "model_type"):
            place = "after its dash" if keys and keys[-1][:1] == "#" else "indented below it"
            found.append(Problem(keys, f"must hold 'key: value' pairs, {place} or in {{ }}."))
        elif keys[:1] not in worded:  # each type of a union complains
            worded.add(keys[:1])
            wanted = one["msg"].split(" should ", 1)[-1]
            shown = "an empty value" if one["input"] is None else str(one["input"])[:60]
            found.append(
                Problem(keys, f"{' '.join(shown.split())} is not allowed. It must {wanted}.")
            )
    return SettingError((), "", *found)


def _path(complaint: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the keys that lead to a complaint. An entry of a list is named as #1, #2 and so on.

    A plain value in a list needs no number, since the message shows the value itself.
    """
    cause = complaint.get("ctx", {}).get("error")
    is_of_entry = complaint["type"] == "model_type" or isinstance(cause, SettingError)
    keys = []
    for key in complaint["loc"]:
        if isinstance(key, str) and key != "[key]":
            keys.append(key)
        elif isinstance(key, int) and is_of_entry:
            keys.append(f"#{key + 1}")
    return tuple(keys)


def _under(keys: tuple[str, ...], error: Exception) -> list[Problem]:
    problems = (error if isinstance(error, SettingError) else SettingError((), str(error))).problems
    return [one._replace(keys=keys + one.keys) for one in problems]
