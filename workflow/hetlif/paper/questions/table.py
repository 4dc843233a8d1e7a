"""The table of an open question: how far each curve moves, and with what control."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from hetlif.analysis.intervals import DRAW, mean_over_draws
from hetlif.metadata import with_units
from hetlif.networks.blueprint import label_of
from hetlif.paper.questions.view_curves import selected, values_of
from hetlif.paper.questions.views import View, views_of
from hetlif.study.sweeps.coordinates import matched_text, value_text


def build(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return rows for each curve of each view, drawn or not.

    `first` and `last` are means over draws. `change` is their difference, paired by draw, and `low`
    and `high` bound its 95% interval. The figure's sweeps also get words, as a `finding`.
    """
    views = views_of(summaries)
    drawn = {curve.sweep for view in views if view.is_drawn for curve in view.curves}
    return pd.DataFrame(
        row | {"finding": _sentence(row) if curve.sweep in drawn else ""}
        for view in views
        for curve in view.curves
        for row in _rows(selected(summaries[curve.sweep], view, curve), view, curve.label)
    )


def _rows(points: xr.Dataset, view: View, label: str) -> Iterator[dict[str, Any]]:
    values = values_of(points, view)
    names = view.names or [f"{view.along} = {value_text(x)}" for x in points[view.along].values]

    def row(where: str, first: xr.DataArray, last: xr.DataArray, control: str) -> dict[str, Any]:
        change, low, high = map(float, mean_over_draws(last - first))
        numbers = {"first": first.values.mean(), "last": last.values.mean(), "change": change}
        return {
            "measure": with_units(view.label, view.unit),
            "case": f"{view.title}; {label}",
            "where": where,
            "trend": "rises" if low > 0 else "falls" if high < 0 else "unresolved",
            **{key: float(f"{x:.4g}") for key, x in (numbers | {"low": low, "high": high}).items()},
            "draws": points.sizes[DRAW],
            "control": control,
        }

    for step in range(len(names)) if view.contrast else ():
        control = _control(points.isel({view.along: step}), view, str(view.contrast), (0, -1))
        yield row(f"at {names[step]}", 0 * values[step], values[step], control)
    for ends in view.pairs:
        where = "from {} to {}".format(*(names[end] for end in ends))
        first, last = (values[end] for end in ends)
        found = row(where, first, last, _control(points, view, view.along, ends))
        if view.variable == "peak_prominence" and not view.measure:
            counts = (points.state == "rhythmic").sum(DRAW).values[list(ends)]
            found["draws_with_a_rhythm"] = "{} to {}".format(*counts)
        yield found


def _control(points: xr.Dataset, view: View, dimension: str, ends: tuple[int, int]) -> str:
    """Say what the mean rate does between the two steps, averaged over all else."""
    if "match_by" in points.attrs:
        return matched_text(points)
    population = "i" if view.variable.endswith("_i") else "e"
    first, last = (points[f"mean_{population}"].isel({dimension: end}).mean() for end in ends)
    return f"as the mean {label_of(population)} rate goes from {first:.3g} to {last:.3g} Hz"


def _sentence(row: dict[str, Any]) -> str:
    size = "{change:+.3g} [{low:+.3g}, {high:+.3g}]".format(**row)
    size = "has no value in some draws" if pd.isna(row["change"]) else size
    return f"{row['case']}, {row['where']}: {row['measure']} {size}, {row['control']}."
