"""What a sweep asks of its figures: its `plots`, and the times of its rasters."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field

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
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.parameters import LEAST_DRAWS, parameter
from hetlif.networks.sines import sines_of
from hetlif.study.axes import size_of

MOST_PANELS = MOST_CURVES = 6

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


class Plot(Checked):
    """Measures against a dimension. Any other dimension gives panels, and `seed` intervals."""

    x: str = parameter(..., "a varied parameter or dimension")
    y: Annotated[list[str], Field(min_length=1), LIST] = parameter(
        ..., "a measure of the summary, such as sd_corrected_e, or a list for a panel each"
    )
    by: str | None = parameter(None, "another dimension, for a curve at each of its values")
    at: Values = parameter({}, "values of other varied parameters, to which the plot keeps")


class Arrangement(NamedTuple):
    """The dimensions of a plot's x axis and curves, and the steps of others that it keeps to."""

    x: str
    by: str | None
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

    x, by = home(plot.x, "x"), home(plot.by, "by") if plot.by else None
    if by and sizes[by] > MOST_CURVES:
        raise SettingError(("by",), f"{sizes[by]} curves are past the limit of {MOST_CURVES}.")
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
        remedy = f"Give {' or '.join(left)} under `by` or `at`." if left else "Name fewer measures."
        raise ValueError(f"{panels} panels are past the limit of {MOST_PANELS}. {remedy}")
    return Arrangement(x, by, steps)


def check_measures(
    plot: Plot, blueprints: Sequence[Blueprint], record: Iterable[str], is_matched: bool
) -> None:
    """Refuse, before anything runs, a measure that the summary will not have."""
    has = {None, *(f"record: [{one}]" for one in record)}
    if is_matched:
        has.add(measures.MATCH)
    if any(one.is_driven for one in blueprints):
        has.add(measures.STIMULUS)
    if any(map(sines_of, blueprints)):
        has.add(measures.SINE)
    needs = {
        measures.name_of(stem, population.name): measure.needs
        for stem, measure in measures.MEASURES.items()
        if measure.of != "cell" and stem != "state"
        for population in blueprints[0].populations
    }
    for name in (name for name in plot.y if not _FURTHER.fullmatch(name)):
        if name not in needs:
            raise SettingError(("y",), f"there is no measure {name!r}. {suggestion(name, needs)}")
        if needs[name] not in has:
            raise SettingError(("y",), f"{name} needs {needs[name]}. Add that to the sweep.")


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
