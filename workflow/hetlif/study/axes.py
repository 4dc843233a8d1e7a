"""The `vary` block of a sweep: its dimensions, and the values along each."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

from pydantic import TypeAdapter, ValidationError

from hetlif.checked import (
    Problems,
    SettingError,
    as_list,
    exact_number,
    explained,
    plain_word,
)
from hetlif.errors import suggestion
from hetlif.metadata import DIMENSION_OF
from hetlif.presets.parameters import PARAMETERS

MAX_POINTS = 20_000
MAX_DIMENSIONS = 8
# These choose a regime, a table or a network file by its name. They are fixed and varied as
# parameters are.
PAPERS_LABELS = ("regime", "cells", "cells_i", "synapses")
LABELS = (*PAPERS_LABELS, "network")

# A dimension's name also names a column and a NetCDF variable, so it must be free.
OF_ANY_RESULT = (
    r"x0|x1|cell|realization|theory|frequency|time|lag|window|population|state|spike"
    r"|study|sweep|point|spectrum|autocorrelation|percentile|statistic|blueprint|modulation"
    r"|euler_load|substeps|lag_ms|window_ms|example_cell|series|panel|variable|value|unit|error"
    r"|voltage(_(mean|sd|time|cell))?|(psth|trace|raster)_time|response_part|isi_(edge|power)"
    r"|count_window|realization_group|sensitivity(_se)?|.*_pull"
    r"|drop|indexers|missing_dims|tolerance"  # as keywords, xarray's sel and isel take these
)
_TAKEN = re.compile(
    rf"{OF_ANY_RESULT}|q|theta|correlation_reached|.*_[ei](_s[ed]|_ms)?|i_cells_.*"
    r"|(cell|mean|peak|population)_.*"
    r"|(g|rate|spike|trace|marginal|predicted|slope|raster|fano|rhythm|asynchronous)(_.*)?|.*_hz"
)

Axes = dict[str, dict[str, list[Any]]]
# What a sweep can set, in the order of its dimensions, each with the function that checks a value.
Settings = Mapping[str, Callable[[Any], Any]]


def _label(name: str, value: Any) -> str:
    if isinstance(value, list | dict):
        raise ValueError("takes one name here. To compare several, put them under 'vary'.")
    return "drawn" if value is None else plain_word(str(value)) if name == "regime" else str(value)


def _declared(name: str, value: Any) -> Any:
    try:
        return _adapter(name).validate_python(value)
    except ValidationError as error:
        raise explained(error) from None


@cache
def _adapter(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(PARAMETERS[name].model_fields[name].rebuild_annotation())


OF_REGIMES: Settings = {name: partial(_label, name) for name in LABELS} | {
    name: partial(_declared, name) for name in PARAMETERS
}


def read_axes(vary: dict[str, Any], points_left: int, settings: Settings = OF_REGIMES) -> Axes:
    """Return each dimension's parameters, with their checked values in lists of equal length.

    They come in the order of `settings`, since the order of a file's keys must change nothing.
    """
    if len(vary) > MAX_DIMENSIONS:
        raise SettingError((), f"has more than the limit of {MAX_DIMENSIONS} dimensions.")
    axes: Axes = {}
    points, problems = 1, Problems()
    for key, given in vary.items():
        with problems.noted(key):
            if not isinstance(given, dict) or given.keys() & {"from", "to", "step"}:
                members = {key: _values(key, given, settings)}
            else:
                members = _joint(key, given, settings)
            rows = list(zip(*members.values(), strict=True))
            if len(set(rows)) < len(rows):
                raise ValueError("lists a value twice. Remove one; write 0.5, never 0,5.")
            for name in members:
                if any(name in others for others in axes.values()):
                    raise ValueError(f"{name} is varied on two dimensions. Keep one.")
            points *= len(rows)
            axes[DIMENSION_OF.get(key, key)] = {x: members[x] for x in settings if x in members}
    with problems.noted():
        if points > points_left:
            raise ValueError(f"takes the study past the limit of {MAX_POINTS:,} points. Split it.")
    problems.refuse()
    return dict(sorted(axes.items(), key=lambda axis: [*settings].index(next(iter(axis[1])))))


def size_of(members: Mapping[str, Sequence[Any]]) -> int:
    """Return the number of steps of a dimension with these members."""
    return len(next(iter(members.values())))


def checked_value(name: str, value: Any, settings: Settings) -> Any:
    """Return the value of one parameter or label in its own type."""
    _check_known(name, settings)
    return settings[name](value)


def _check_known(name: str, settings: Settings) -> None:
    if name not in settings:
        raise ValueError(f"unknown parameter {name!r}. {suggestion(name, settings)}")


def _joint(dimension: str, given: dict[str, Any], settings: Settings) -> dict[str, list[Any]]:
    if not re.fullmatch(r"[A-Za-z]\w{0,63}", dimension, re.ASCII) or _TAKEN.fullmatch(dimension):
        raise ValueError(
            "cannot name a dimension. Use letters, digits and _, as in 'size', and no name that "
            "the results use."
        )
    if dimension in (*settings, *LABELS, *DIMENSION_OF.values()):
        raise ValueError(
            "stands for a parameter, so it cannot name a dimension of others. Rename it, as in "
            f"'my_{dimension}'."
        )
    members, problems = {}, Problems()
    for name, values in given.items():
        with problems.noted(name):
            members[name] = _values(name, values, settings)
    problems.refuse()
    if len({len(values) for values in members.values()}) != 1:
        raise ValueError("needs parameters that move together. Give each as many values.")
    return members


def _values(name: str, given: Any, settings: Settings) -> list[Any]:
    _check_known(name, settings)
    if name == "realizations":
        raise ValueError("the number of realizations cannot be varied. Set it under simulation.")
    values = _spanned(given) if isinstance(given, dict) else as_list(given)
    if not values:
        raise ValueError("has no values. Give a list, or {from: 0, to: 1, step: 0.5}.")
    return [settings[name](value) for value in values]


def _spanned(span: dict[str, Any]) -> list[float]:
    """Expand {from, to, step} in exact fractions, so that 3 steps of 0.1 give 0.3."""
    if set(span) != {"from", "to", "step"}:
        raise ValueError(f"a span has the keys from, to and step, not {', '.join(span)}.")
    first, last, step = (exact_number(span[key]) for key in ("from", "to", "step"))
    if step == 0 or (last - first) / step < 0:
        raise ValueError(
            "step must lead from 'from' to 'to'. Check its sign, and that it is not 0."
        )
    steps = (last - first) / step
    if steps >= MAX_POINTS:
        raise ValueError(f"has more than the limit of {MAX_POINTS:,} points. Take a larger step.")
    if steps.denominator != 1:
        raise ValueError(
            f"steps of {span['step']} from {span['from']} miss {span['to']}. Change 'to', or write "
            "the step as a fraction such as 1/3."
        )
    scale = first.denominator * step.denominator
    start, stride = int(first * scale), int(step * scale)
    return [(start + index * stride) / scale for index in range(int(steps) + 1)]
