"""Measures of a sweep as curves or maps, with a panel for each slice of its other dimensions."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hetlif.analysis.intervals import CONFIDENCE, DRAW
from hetlif.figures.curves import state_of
from hetlif.figures.legends import heading, legend_below, panel_entries
from hetlif.figures.maps import map_of_states, map_with_bar, shared_scale
from hetlif.figures.plotted import Panel, joined
from hetlif.figures.style import STATE_MARKS, capitalized, plain
from hetlif.figures.sweep_axes import named_key
from hetlif.figures.sweep_panels import grouped_curves, statistic_curves
from hetlif.figures.wording import parameter_words, point_words
from hetlif.storage.blueprints import layout
from hetlif.study.plots import is_state
from hetlif.study.sweeps.coordinates import matched_text, population_of
from hetlif.study.sweeps.grid import varied
from hetlif.study.sweeps.recording_summary import with_values
from hetlif.theory.declared import THEORIES


def curve_panels(slices: Sequence[xr.Dataset], names: Sequence[str], by: str | None) -> list[Panel]:
    """Return a panel for each measure in each slice, with a curve for each step of `by`."""

    def curves(part: xr.Dataset, name: str, ax: Axes) -> pd.DataFrame:
        return grouped_curves(ax, part, by, name) if by else statistic_curves(ax, part, name)

    return [_titled(partial(curves, part, name), slices, part) for name in names for part in slices]


def map_panels(
    slices: Sequence[xr.Dataset], shown: Sequence[tuple[str, str | None]]
) -> list[Panel]:
    """Return a map in each slice for each measure and theory. A measure has one colour scale."""
    panels = []
    for name, theory in shown:
        if is_state(name):
            population = population_of(slices[0], name)
            source = f"State of {population.label} cells" if population else "State"
            for part in slices:
                panel = partial(map_of_states, plane=part, name=name)
                panels.append(_titled(panel, slices, part, source))
            continue
        alike = [(part, other) for part in slices for key, other in shown if key == name]
        source = "simulation" if any(other for _, other in shown) else ""
        if theory:
            source = THEORIES[theory].label
        draw = partial(map_with_bar, name=name, theory=theory, scale=shared_scale(alike, name))
        panels += [_titled(partial(draw, plane=part), slices, part, source) for part in slices]
    return panels


def annotate(figure: Figure, title: str, summary: xr.Dataset, notes: Sequence[str]) -> None:
    """Give a sweep's figure its heading, and its legend with these notes and the sweep's own."""
    notes = list(notes)
    if "match_by" in summary.attrs:
        by = parameter_words(summary, summary.attrs["match_by"])
        notes.append(f"All points are {matched_text(summary)}, by {by}.")
    if any(summary[key].isnull().any() for key in summary if str(key).startswith("predicted_mean")):
        notes.append("A theory is left out where it does not hold. The warnings say why.")
    marks = [look["label"] for look in STATE_MARKS.values()]
    entries = dict(sorted(panel_entries(figure).items(), key=lambda entry: entry[0] in marks))
    states = [state_of(summary, f"mean_{one.name}") for one in layout(summary).cell_populations]
    is_all_marked = summary.state.ndim and np.isin(states, [*STATE_MARKS]).all()
    if is_all_marked and entries.pop("simulation", None):  # its plain dot is nowhere to be seen
        entries = {
            ("simulation: " if text in marks else "") + text: x for text, x in entries.items()
        }
    legend_below(figure, named_key(summary) + notes, entries)
    if title:
        heading(figure, title)


def bar_notes(summary: xr.Dataset, shown: xr.Dataset, names: Sequence[str]) -> list[str]:
    """Say what the marks and the bars of curves are, where `shown` may be means over draws."""
    if DRAW in summary.dims and DRAW not in shown.coords:
        return [f"Means over {summary.sizes[DRAW]} draws. Bars: {CONFIDENCE:.0%} intervals."]
    has_bars = with_values(summary, [f"{name}_se" for name in names])
    return ["Bars: ± 1 standard error, over realizations."] if has_bars else []


def map_notes(summary: xr.Dataset, shown: xr.Dataset, names: Sequence[str]) -> list[str]:
    """Say what the tiles of maps are, where `shown` may be means over draws."""
    if DRAW not in summary.dims or DRAW in shown.coords:
        return []
    notes = []
    if not all(map(is_state, names)):
        notes.append(f"Means over {summary.sizes[DRAW]} draws.")
    if any(map(is_state, names)):
        notes.append(f"The commonest state of {summary.sizes[DRAW]} draws, unless one failed.")
    return notes


def _titled(
    panel: Panel, slices: Sequence[xr.Dataset], part: xr.Dataset, source: str = ""
) -> Panel:
    """Title a panel with its source and what sets its slice apart, which its numbers get too."""
    fixed = [name for name in varied(part) if not part[name].ndim]
    own = [name for name in fixed if len({str(one[name].item()) for one in slices}) > 1]

    def titled(ax: Axes) -> pd.DataFrame:
        where = point_words(part.drop_vars({*fixed} - {*own}), ",\n")
        ax.set_title(plain(":\n".join(filter(None, [capitalized(source), where]))))
        return joined([panel(ax)], **{name: part[name].item() for name in own})

    return titled
