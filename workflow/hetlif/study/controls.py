"""A sweep's `match`, and the one window in which its spikes are counted."""

import math
from collections.abc import Collection
from fractions import Fraction
from typing import Annotated, Any

from pydantic import Field, field_validator

from hetlif.checked import LIST, NUMBER, Checked, SettingError, within
from hetlif.errors import suggestion
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.parameters import Draw, Simulation, parameter
from hetlif.study.axes import LABELS, Axes, Settings, checked_value

# The dimension along which a sweep is checked at some values of `by`. No user's has this name.
TRIED = "match.by"
# A search tries values that are as far from round as this share of its range.
_INSIDE = (math.sqrt(5) - 1) / 2
# Windows share a simulation unless it would have to count this many times as finely as any of them.
_FINEST_SHARE = 10


class Match(Checked):
    """A mean rate that every point is brought to, by a parameter of its network."""

    rate: str | None = parameter(None, "the population whose mean rate is matched; else the first")
    to_hz: Annotated[float, Field(gt=0, le=1e4), NUMBER] = parameter(..., "that rate", "Hz")
    by: str = parameter(..., "the parameter that is searched at each point")
    within: Annotated[list[Annotated[float, NUMBER]], LIST] = parameter(
        ..., "its lowest and highest value, which must give rates on either side of to_hz"
    )

    @field_validator("within")
    @classmethod
    def _two_ends(cls, ends: list[float]) -> list[float]:
        if len(ends) != 2 or ends[0] == ends[1]:
            raise ValueError("takes a lowest and a highest value, as in [-1, 2].")
        return sorted(ends)

    def labels(self) -> dict[str, Any]:
        """Return what a sweep's file says of it."""
        within = "{:g} to {:g}".format(*self.within)
        return {f"match_{key}": value for key, value in (dict(self) | {"within": within}).items()}


def tried_axis(match: Match | None, settings: Settings, given: Collection[str]) -> Axes:
    """Return the dimension TRIED: a value inside the range of `by`, and its ends."""
    if match is None:
        return {}
    low, high = match.within
    with within("match", "by"):
        if match.by in (*LABELS, *Simulation.model_fields, *Draw.model_fields):
            raise ValueError(f"{match.by} cannot be searched. Name a number of the network.")
        if match.by not in settings:
            raise ValueError(f"unknown parameter {match.by!r}. {suggestion(match.by, settings)}")
        if match.by in given:
            raise ValueError(f"{match.by} is also fixed or varied. Leave it out there.")
    if "matched" in given:
        raise SettingError(("match",), "its result is called matched. Rename that parameter.")
    with within("match", "within"):
        ends = [checked_value(match.by, end, settings) for end in match.within]
    if not all(type(end) is float for end in ends):
        raise SettingError(("match", "by"), f"{match.by} takes no fractions. Name one that does.")
    return {TRIED: {match.by: [low + _INSIDE * (high - low), *ends]}}


def population_named(asked: str | None, blueprint: Blueprint) -> str:
    """Return a population's name as the network spells it: the first, if none is asked for."""
    names = [one.name for one in blueprint.populations]
    asked = asked or names[0]
    alike = [name for name in names if name.lower() == asked.lower()]
    if asked not in names and len(alike) != 1:
        raise ValueError(f"there is no population {asked!r}. {suggestion(asked, names)}")
    return asked if asked in names else alike[0]


def common_window_ms(axes: Axes, dt_ms: float) -> float | None:
    """Return the longest window of which each varied one is a multiple, if it is worth counting."""
    windows = axes.get("count_window_ms", {}).get("count_window_ms")
    if not windows:
        return None
    exact = [Fraction(one).limit_denominator(10**6) for one in windows]
    scale = math.lcm(*(one.denominator for one in exact))
    common_ms = math.gcd(*(int(one * scale) for one in exact)) / scale
    return common_ms if common_ms >= max(dt_ms, min(windows) / _FINEST_SHARE) else None
