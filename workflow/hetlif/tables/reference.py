"""A sweep's rates beside those that its network file gives as a `reference`."""

import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hetlif.analysis.intervals import DRAW
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.sweeps.coordinates import point_text
from hetlif.study.sweeps.estimates import level, sample_of
from hetlif.study.sweeps.grid import setting

# Each key of a reference's row, with its words, its unit and its name in a summary.
MEASURES = {
    "rates_hz": ("mean rate", "Hz", "mean"),
    "sd_hz": ("SD of rates", "Hz", "sd_corrected"),
    "fano": ("Fano factor of active cells", "", "mean_fano"),
}


def build(
    summaries: Mapping[str, xr.Dataset], describe: Callable[[xr.Dataset], str] = point_text
) -> pd.DataFrame:
    """Return a row for each known value that the sweep measures, with a 95% interval.

    That is over draws if `seed` is varied, and else over realizations. Only a mean rate is judged.
    `describe` puts a point's parameters into words.
    """
    (summary,) = summaries.values()
    reference, rows = json.loads(summary.attrs["reference"]), []
    for label, known, point in _matches(_of_active_cells(summary), reference["rows"], describe):
        for key, (measure, unit, stem) in MEASURES.items():
            for population, value in known[key].items():
                if (name := f"{stem}_{population}") in point:
                    rows.append((label, population, measure, unit, value, *_estimate(point, name)))
    columns = ["setting", "population", "measure", "unit", "reference", "hetlif", "low", "high"]
    table = pd.DataFrame(rows, columns=columns)
    difference = table.hetlif / table.reference.replace(0, np.nan) - 1
    table["difference_pct"] = 100 * difference
    if tolerance := reference["tolerance"]:
        words = np.where(difference.abs() <= tolerance, "within", "not within")
        verdicts = pd.Series(words) + f" {100 * tolerance:g}%"
        table["verdict"] = verdicts.where(table.measure == "mean rate", "")
    return table


def _of_active_cells(summary: xr.Dataset) -> xr.Dataset:
    """Average the Fano factors of the cells that have one, however few of all those are."""
    cells = {f"fano_{one.name}": one.dimension for one in layout(summary).populations}
    known = [name for name in cells if name in summary]
    return summary.assign({f"mean_{name}": summary[name].mean(cells[name]) for name in known})


def _matches(
    summary: xr.Dataset, rows: list[Any], describe: Callable[[xr.Dataset], str]
) -> Iterator[tuple[str, Any, xr.Dataset]]:
    """Yield the points, each with its draws, whose parameters are a row's."""
    others = [name for name in dimensions(summary) if name != DRAW]
    for index in np.ndindex(*(summary.sizes[name] for name in others)):
        point = summary.isel(dict(zip(others, index, strict=True)))
        for row in rows:
            if all(setting(point, name) == x for name, x in row["parameters"].items()):
                rest = point.drop_vars(row["parameters"] if row["label"] else [], errors="ignore")
                yield ", ".join(filter(None, [row["label"], describe(rest)])), row, point


def _estimate(point: xr.Dataset, name: str) -> list[float]:
    value, reach = map(float, level(sample_of(point, name)))
    return [value, value - reach, value + reach]
