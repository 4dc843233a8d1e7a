"""What a sweep asks of its figures: its `plots`, and the times and order of its rasters."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from hetlif import measures
from hetlif.checked import (
    LIST,
    NUMBER,
    Checked,
    SettingError,
    Values,
    exact_number,
    plain_word,
    within,
)
from hetlif.errors import suggestion
from hetlif.metadata import DIMENSION_OF
from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.parameters import LEAST_DRAWS, parameter
from hetlif.networks.quantities import key_of
from hetlif.networks.sines import sines_of
from hetlif.study.axes import size_of
from hetlif.study.measure_arithmetic import checked_measure, measures_in

MOST_PANELS = MOST_CURVES = 6
RATE = "rate"

# These depend on the cells and the theories, so only the summary can tell whether it has them.
_FURTHER = re.compile(
    r"(cell_mean|cell_sd|rate_correlation|slope|(\w+_)?mean_g)_\w+|(\w+_)?x[01]|\w+_index_range"
    r"|(correlation_reached|euler_load)\w*|substeps|population_rate|rhythm_frequency"
)


def _rising(times_s: list[float]) -> list[float]:
    if len(times_s) != 2 or not 0 <= times_s[0] < times_s[1]:
        raise ValueError("takes a start and a later stop in seconds, as in [2, 2.5].")
    return times_s


RasterWindow = Annotated[list[Annotated[float, NUMBER]], AfterValidator(_rising), LIST]


def _pair(names: list[str]) -> list[str]:
    if len(names) != 2:
        raise ValueError("takes two varied parameters, as in [g, eta].")
    return names


_Pair = Annotated[list[str], AfterValidator(_pair), LIST]
_Measure = Annotated[str, AfterValidator(checked_measure)]


class Plot(Checked):
    """Measures against one dimension or over two. Any other gives panels, and `seed` means."""

    x: str | None = parameter(None, "a varied parameter or dimension; this or `map` is needed")
    map: _Pair | None = parameter(None, "two of them, across and up, for a map in place of curves")
    y: Annotated[list[_Measure], Field(min_length=1), LIST] = parameter(
        ..., "a measure of the summary, arithmetic on some, or a map's `state`; a list gives panels"
    )
    by: str | None = parameter(None, "another dimension, for a curve at each of its values")
    at: Values = parameter({}, "values of other varied parameters, to which the plot keeps")

    @model_validator(mode="after")
    def _is_curves_or_map(self) -> Self:
        if (self.x is None) == (self.map is None):
            raise ValueError("needs either `x`, for curves, or `map`. Give one of the two.")
        if self.map and self.by:
            raise ValueError("a map has no curves. Leave `by` out, and its values give panels.")
        if not self.map and any(map(is_state, self.y)):
            raise ValueError(
                "a state is no number, so it has no curve. Give `map` in place of `x`."
            )
        return self

    def along(self) -> list[str]:
        """Return what runs across, and in a map what runs up."""
        return self.map or [str(self.x)]


class Arrangement(NamedTuple):
    """The dimensions of a plot's x axis and of its curves or y axis, and others' steps."""

    x: str
    second: str | None
    steps: dict[str, int]


def arranged(plot: Plot, axes: Mapping[str, Mapping[str, Sequence[Any]]]) -> Arrangement:
    """Find a plot's dimensions among a sweep's, and refuse what no figure could show."""
    homes = {name: dimension for dimension, members in axes.items() for name in members}
    homes |= {dimension: dimension for dimension in axes}
    sizes, used = {dimension: size_of(members) for dimension, members in axes.items()}, set()

    def home(name: str, *keys: str) -> str:
        if name not in homes:
            raise SettingError(keys, f"the sweep does not vary {name!r}. {suggestion(name, homes)}")
        if homes[name] in used:
            raise SettingError(keys, f"the plot already uses the dimension of {name}. Keep one.")
        used.add(homes[name])
        return homes[name]

    x, *rest = (home(name, "map" if plot.map else "x") for name in plot.along())
    second = rest[0] if rest else None
    if plot.by:
        second = home(plot.by, "by")
        if sizes[second] > MOST_CURVES:
            raise SettingError(
                ("by",), f"{sizes[second]} curves are past the limit of {MOST_CURVES}. Use `map`."
            )
    steps = {}
    for name, value in plot.at.items():
        dimension = home(name, "at")
        own = {DIMENSION_OF.get(key, key): values for key, values in axes[dimension].items()}
        with within("at", name):
            steps[dimension] = _step(value, own.get(DIMENSION_OF.get(name, name)), sizes[dimension])
    left = {
        key: n for key, n in sizes.items() if key not in used and (key != "seed" or n < LEAST_DRAWS)
    }
    if (panels := len(plot.y) * math.prod(left.values())) > MOST_PANELS:
        keys = "`at`" if second else "`by` or `at`"
        remedy = f"Give {' or '.join(left)} under {keys}." if left else "Name fewer measures."
        raise ValueError(f"{panels} panels are past the limit of {MOST_PANELS}. {remedy}")
    return Arrangement(x, second, steps)


def check_measures(
    plot: Plot,
    blueprints: Sequence[Blueprint],
    record: Iterable[str],
    is_matched: bool,
    has_causes: bool = False,
) -> None:
    """Refuse, before anything runs, a measure that the summary will not have."""
    has = {None, *(f"record: [{one}]" for one in record)}
    if is_matched:
        has.add(measures.MATCH)
    if has_causes:
        has.add(measures.CAUSES)
    if any(one.stimuli for one in blueprints):
        has.add(measures.STIMULUS)
    if any(map(sines_of, blueprints)):
        has.add(measures.SINE)
    needs = {
        measures.name_of(stem, population.name): measure.needs
        for stem, measure in measures.MEASURES.items()
        if measure.of != "cell" and stem != "state"
        for population in blueprints[0].populations
    }
    with within("y"):
        check_states(plot, blueprints[0])
    asked = [name for text in plot.y if not is_state(text) for name in measures_in(text)]
    for name in (name for name in asked if not _FURTHER.fullmatch(name)):
        if name not in needs:
            raise SettingError(("y",), f"there is no measure {name!r}. {suggestion(name, needs)}")
        if needs[name] not in has:
            raise SettingError(("y",), f"{name} needs {needs[name]}. Add that to the sweep.")


def is_state(name: str) -> bool:
    """Say whether a plot's `y` asks for the network's state, or for a population's."""
    return bool(re.fullmatch(r"state(_\w+)?", name))


def check_states(plot: Plot, blueprint: Blueprint) -> None:
    """Refuse a state that no population has."""
    known = ["state", *(f"state_{one.name}" for one in blueprint.cell_populations)]
    for name in filter(is_state, plot.y):
        if name not in known:
            raise ValueError(f"there is no {name}. {suggestion(name, known)}")


def sorting_stems(
    sort_by: str, held: Iterable[tuple[Population, str]], blueprint: Blueprint
) -> dict[str, str]:
    """Return, for each population that has it, the stem of what `sort_by` names, or RATE.

    `held` are the quantities of which each cell has its own value. One goes by its key in a
    network file, or by its variable, which stands for one population's.
    """
    if sort_by == RATE:
        return {one.name: RATE for one in blueprint.populations}
    found, known = {}, [RATE]
    for population, stem in held:
        key = key_of(stem)
        known.append(key)
        if sort_by in (key, stem, population.variables[stem].name):
            found[population.name] = stem
    if not found:
        raise ValueError(
            f"the cells have no {sort_by!r} of their own to be sorted by. "
            f"{suggestion(sort_by, dict.fromkeys(known))}"
        )
    return found


def sorting_labels(
    sort_by: str, blueprints: Sequence[Blueprint], record: Collection[str]
) -> dict[str, str]:
    """Return the attribute by which a sweep's rasters are sorted. Refuse what cannot sort them."""
    if "spikes" not in record:
        raise ValueError("a raster needs record: [spikes]. Add that.")
    held = [
        (one, stem)
        for blueprint in blueprints
        for one in blueprint.populations
        for stem in one.variables
        if stem in one.held or stem in one.measured
    ]
    sorting_stems(sort_by, held, blueprints[0])
    return {"sort_by": sort_by}


def raster_labels(times_s: Any, record: Collection[str], duration_s: float) -> dict[str, float]:
    """Return the attributes by which a sweep tells its summary which spikes to keep."""
    start_s, stop_s = _rising([float(exact_number(one)) for one in np.ravel(times_s)])
    if "spikes" not in record:
        raise ValueError("a raster needs record: [spikes]. Add that.")
    if start_s >= duration_s:
        raise ValueError(f"the run ends at {duration_s:g} s. Start the raster before that.")
    return {"raster_start_s": start_s, "raster_stop_s": stop_s}


def _step(asked: Any, values: Sequence[Any] | None, size: int) -> int:
    """Return where a value stands. A named dimension counts its steps from 0."""

    def text(value: Any) -> str:
        with suppress(ValueError):
            return f"{float(exact_number(value)):.12g}"
        return "none" if str(value).lower() in ("none", "nan", "null") else plain_word(str(value))

    known = [text(value) for value in (range(size) if values is None else values)]
    if known.count(text(asked)) != 1:
        raise ValueError(
            f"{asked} does not pick one of {', '.join(known[:20])}. Give one that does."
        )
    return known.index(text(asked))
