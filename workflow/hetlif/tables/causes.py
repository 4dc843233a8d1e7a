"""A sweep's causes as a table, and as the sentences of the front page."""

from collections.abc import Mapping
from html import escape

import numpy as np
import pandas as pd
import xarray as xr

from hetlif.analysis.causes.names import words_of
from hetlif.analysis.intervals import DRAW
from hetlif.networks.blueprint import Population
from hetlif.networks.parameters import LEAST_DRAWS
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.sweeps.causes import causes_over_draws, telling_point
from hetlif.study.sweeps.coordinates import point_text
from hetlif.study.sweeps.grid import varied

_COLUMNS = ["population", "measure", "cause", "other", "value", "low", "high", "unit"]
_MOST_NAMED = 4


def build(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return a row for each known value at each point, with its interval over any draws."""
    (summary,) = summaries.values()
    pooled, rows = causes_over_draws(summary), []
    grid, parameters = dimensions(pooled), varied(pooled)
    for place in np.ndindex(*(pooled.sizes[name] for name in grid)):
        point = pooled.isel(dict(zip(grid, place, strict=True)))
        settings = [point[name].item() for name in parameters]
        for population in layout(summary).cell_populations:
            rows += [[*settings, *row] for row in _rows(point, population)]
    heads = [f"parameter_{name}" if name in _COLUMNS else name for name in parameters]
    return pd.DataFrame(rows, columns=[*heads, *_COLUMNS])


def _rows(point: xr.Dataset, population: Population) -> list[list[object]]:
    causes, rows = point["cause"].values.tolist(), list[list[object]]()
    for stem in ("explained", "share", "slope", "correlation_effect"):
        values, reaches = (point[f"{stem}_{population.name}{end}"] for end in ("", "_ci"))
        unit = values.attrs["units"].removeprefix("1")
        for place, value in np.ndenumerate(values.values):
            # A pair stands once.
            if np.isnan(value) or list(place) != sorted(place):
                continue
            cause, other, *_ = [*(causes[index] for index in place), "", ""]
            low, high = value - reaches.values[place], value + reaches.values[place]
            rows.append([population.name, stem, cause, other, value, low, high, unit])
    return rows


def causes_html(summary: xr.Dataset, sweep: str) -> str:
    """Return a sentence for each population at one point, and what its numbers rest on."""
    pooled, populations = causes_over_draws(summary), layout(summary).cell_populations
    point = pooled.isel(telling_point(pooled, populations))
    place = f" at {point_text(point)}" if point_text(point) else ""
    sentences = "".join(f"<li>{escape(sentence(point, one))}</li>" for one in populations)
    draws = summary.sizes.get(DRAW, 1)
    basis = f"Brackets are 95% intervals over {draws} draws of the network."
    if draws < LEAST_DRAWS:
        basis = "For intervals, give seed three values or more."
    note = (
        "These are shares of the variance of rates without counting noise. They hold the rest of "
        f"the network fixed, so they leave out its feedback. {basis}"
    )
    title = escape(f"Sweep {sweep}{place}")
    return f'<p><b>{title}</b></p><ul>{sentences}</ul><p class="note">{note}</p>'


def sentence(point: xr.Dataset, population: Population) -> str:
    """Say why a population's rates differ at one point of `causes_over_draws`, largest first."""
    name = population.name
    shares = point[f"share_{name}"].to_series().dropna().sort_values(ascending=False)
    if shares.empty:
        return f"The {population.label} cells' causes are not known. The warnings say why."
    reaches = point[f"share_{name}_ci"].to_series()
    parts = [
        f"{_percent(share, reaches[cause])} to their {words_of(str(cause))}"
        for cause, share in shares.iloc[:_MOST_NAMED].items()
    ]
    if len(shares) > _MOST_NAMED:
        parts.append(f"{_percent(shares.iloc[_MOST_NAMED:].sum(), np.nan)} to other causes")
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    rest = _percent(1 - point[f"explained_{name}"].item(), np.nan)
    return (
        f"Of the spread of rates, the {population.label} cells owe {listed}; {rest} is unexplained."
    )


def _percent(share: float, reach: float) -> str:
    """The interval is rounded outwards."""
    if np.isnan(reach):
        return f"{round(100 * share)}%"
    low, high = np.floor(100 * (share - reach)), np.ceil(100 * (share + reach))
    return f"{round(100 * share)}% [{int(low)}, {int(high)}]"
