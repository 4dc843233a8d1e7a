"""The default figure of any sweep, in at most six panels: one point, curves, or maps.

One point without a stimulus also gets its populations' rates in time.
"""

import math
from collections.abc import Mapping
from functools import partial
from itertools import chain, zip_longest

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from hetlif.analysis.intervals import DRAW
from hetlif.figures import cell_panels, time_panels
from hetlif.figures.activity_panels import rate_histogram, rate_traces, spectra
from hetlif.figures.curves import predicting
from hetlif.figures.measure_labels import by_importance, detailed, drawn_first, firing_first
from hetlif.figures.plotted import Drawn, Panel, in_rows
from hetlif.figures.slices import annotate, bar_notes, curve_panels, map_notes, map_panels
from hetlif.figures.sweep_axes import chosen_points, sweep_axis
from hetlif.figures.wording import point_words
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.plots import MOST_CURVES, MOST_PANELS
from hetlif.study.sweeps.coordinates import over_points, state_text
from hetlif.study.sweeps.estimates import FAILED, has_copies, over_draws
from hetlif.study.sweeps.grid import as_written
from hetlif.study.sweeps.recording_summary import with_values

_OF_RATES = 2  # the leading population's mean and SD, which every slice shows


def draw(summaries: Mapping[str, xr.Dataset], style: FigureStyle) -> Drawn:
    """Return the one sweep's figure and its plotted numbers.

    A dimension with a single value counts as fixed, and `seed` gives means with intervals. The
    longest of the others runs across. Another gives curves if it has few values, and else maps.
    """
    (summary,) = summaries.values()
    shown = summary = summary.squeeze([x for x in dimensions(summary) if summary.sizes[x] == 1])
    courses, notes = _time_courses(summary)
    room, facts = MOST_PANELS - len(courses), [point_words(summary)]
    if dimensions(summary):
        shown = summary if dimensions(summary) == [DRAW] else over_draws(summary)
        panels, columns, told = _of_sweep(summary, shown, room)
    else:
        every, columns = _point(summary), 1
        panels, told = every[:room], _notes(summary)
        if len(every) > room:
            told.append("The summary has more on each cell than is shown.")
        facts.append(state_text(summary))
        has_trace = "trace_time" in summary.dims and summary.state != "overloaded"
        if has_trace and "psth_time" not in summary.dims:
            courses.insert(0, partial(rate_traces, point=summary))
    figure, numbers = in_rows(style, panels, courses, columns=columns)
    annotate(figure, ": ".join(filter(None, facts)), shown, notes + told + _noise_notes(summary))
    return figure, numbers


def _of_sweep(
    summary: xr.Dataset, shown: xr.Dataset, room: int
) -> tuple[list[Panel], int, list[str]]:
    """Return the panels, how many slices they have, and notes on them."""
    ordered = {name: sweep_axis(shown, name).ordered for name in as_written(shown)}
    x, *rest = sorted(ordered, key=lambda name: (not ordered[name], -shown.sizes[name]))
    is_map = any(shown.sizes[name] > MOST_CURVES for name in rest)
    second = max(rest, key=shown.sizes.__getitem__) if is_map else next(iter(rest), None)
    others = [name for name in dimensions(shown) if name not in (x, second)]
    slices = list(chosen_points(shown, others, room // _OF_RATES).values())
    names, each = by_importance(shown), room // len(slices)
    if is_map:
        theories = predicting(shown, names[0])[:1]
        sources = [(name, theory) for theory in (None, *theories) for name in names[:_OF_RATES]]
        sources += [(name, None) for name in names[_OF_RATES:]]
        panels, is_cut = map_panels(slices, sources[:each]), len(sources) > each
        notes = map_notes(summary, shown, names)
    else:
        panels, is_cut = curve_panels(slices, names[:each], second), len(names) > each
        notes = bar_notes(summary, shown, names)
    if len(slices) < (total := math.prod(shown.sizes[name] for name in others)):
        notes.append(f"{len(slices)} of {total} slices are shown.")
    if is_cut:
        notes.append("The sweep's table has more measures.")
    return panels, _OF_RATES if is_map and not others else len(slices), notes


def _overloaded(ax: Axes) -> pd.DataFrame:
    ax.text(0.5, 0.5, "The step is too long for these conductances.\nLower it.", ha="center")
    ax.set_axis_off()
    return pd.DataFrame({"state": ["overloaded"]})


def _point(point: xr.Dataset) -> list[Panel]:
    if point.state == "overloaded":
        return [_overloaded]
    first, *others = (
        partial(cell_panels.ranked_rates, point=point, population=one.name)
        for one in firing_first(point)
    )
    pooled = point.drop_vars(["population_spectrum", "cell_spectrum"], errors="ignore")
    against = [
        partial(cell_panels.rates_against, point=point, quantity=name)
        for one in detailed(point)
        for name, (owner, stem) in drawn_first(point).items()
        if owner == one and not one.quantity(stem).is_whole
        if point[name].max() > point[name].min()
    ]
    recorded = [
        partial(cell_panels.against_rate, point=point, stem=stem, population=one.name)
        for one in detailed(point)
        for stem in cell_panels.PER_CELL
        if with_values(point, [f"{stem}_{one.name}"])
    ]
    # One of each kind comes before a second of any.
    return [
        partial(rate_histogram, point=point, label="simulation"),
        first,
        partial(spectra, point=pooled, label="simulation"),
        *filter(None, chain(*zip_longest(others, against, recorded))),
    ]


def _time_courses(summary: xr.Dataset) -> tuple[list[Panel], list[str]]:
    """Return panels for one PSTH and the voltage, and a note if they leave points out."""
    reached = {name for one in layout(summary).stimuli for name in one.amplitudes}
    leading = min(firing_first(summary), key=lambda one: one.name not in reached)
    driven = [leading] if f"psth_{leading.name}" in summary.data_vars else []
    if not (driven or "voltage" in summary.data_vars) or (summary.state == "overloaded").all():
        return [], []
    sound = ~np.isin(over_points(summary, "state"), FAILED)
    among = np.flatnonzero(sound) if sound.any() else None
    points = chosen_points(summary, dimensions(summary), time_panels.MOST_TRACES, among)
    panels: list[Panel] = [partial(time_panels.psth, points=points, population=p) for p in driven]
    if "voltage" in summary.data_vars:
        panels.append(partial(time_panels.voltage, points=points))
    if len(points) == summary.state.size:
        return panels, []
    return panels, [f"Time courses: {len(points)} of {summary.state.size} points."]


def _noise_notes(summary: xr.Dataset) -> list[str]:
    if summary.attrs["realizations"] < 2:
        return ["One realization cannot tell the spread of rates from counting noise."]
    first = firing_first(summary)[0]
    if has_copies(summary, f"mean_{first.name}").all():
        return ["The realizations are copies, which cannot tell the spread from counting noise."]
    if dimensions(summary):
        return ["SDs across cells, and correlations with rates, are without counting noise."]
    sd_hz = summary[f"sd_corrected_{first.name}"].item()
    without = f"Without it, the SD of {first.label} rates is {sd_hz:.3g} Hz."
    return [f"Each cell's rate has counting noise. {without}"] if pd.notna(sd_hz) else []


def _notes(summary: xr.Dataset) -> list[str]:
    notes = []
    for one in detailed(summary):
        for name in with_values(summary, [f"count_correlation_{one.name}"]):
            error = summary[f"{name}_se"].item()
            spread = f" ± {error:.2g} (SE)" if pd.notna(error) else ""
            notes.append(f"{one.label} count correlation: {summary[name].item():.3g}{spread}.")
    return notes
