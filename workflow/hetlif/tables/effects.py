"""A sweep's effects as the front page shows them, with what their intervals rest on."""

from html import escape

import pandas as pd
import xarray as xr

from hetlif.analysis.intervals import CONFIDENCE, DRAW
from hetlif.networks.parameters import LEAST_DRAWS
from hetlif.study.sweeps.coordinates import matched_text
from hetlif.study.sweeps.effects import effects, levels_of
from hetlif.tables.writing import as_text, csv_text, linked_html

MOST_ROWS = 24
_OF_A_SAMPLE = (
    "Each draw bootstraps the measured cells, so the intervals allow for how few there are, "
    "except in a table that has bootstrap: false or a row for each cell of the network."
)
_OF_THESE_CELLS = (
    "They speak of the measured cells only, and not of others that could have been "
    "measured. For those, vary seed and let it bootstrap the table."
)


def effects_html(summary: xr.Dataset, sweep: str) -> str:
    """Return the table of effects, or of values if nothing is compared, and a note below it."""
    table, kind = effects(summary), "effects"
    if table.empty:
        table, kind = levels_of(summary), "values"
    shown, cut = table, ""
    if len(table) > MOST_ROWS:
        shown, cut = table.head(MOST_ROWS), f"Shown here: {MOST_ROWS} of {len(table)} rows. "
    if cut and "trend" in table:
        is_resolved = table.trend.isin(["rises", "falls"])
        shown = pd.concat([table[is_resolved], table[~is_resolved]]).head(MOST_ROWS)
        cut += f"Those that rise or fall come first, and there are {is_resolved.sum()}. "
    html = linked_html(_for_reading(shown), cut, f"{sweep}_{kind}", csv_text(table).encode())
    return f'<div class="scrolls">{html}</div><p class="note">{escape(basis(summary))}</p>'


def basis(summary: xr.Dataset) -> str:
    """Return what the intervals of a sweep's effects rest on."""
    count, draws = summary.attrs["realizations"], summary.sizes.get(DRAW, 1)
    intervals = f"low and high bound {CONFIDENCE:.0%} intervals that hold for all rows together"
    if draws >= LEAST_DRAWS:
        parts = [f"The columns {intervals}, over {draws} draws of the network."]
    elif draws > 1:
        parts = ["Two draws of the network are too few for an interval: give seed three values."]
    elif count > 1:
        parts = [f"The columns {intervals}, over {count} realizations of one draw of the network."]
    else:
        parts = ["One realization of one draw of the network gives no interval."]
    # Only a sweep with a table of cells has this attribute.
    if summary.attrs.get("bootstrapped") == "true" and draws >= LEAST_DRAWS:
        parts.append(_OF_A_SAMPLE)
    elif "bootstrapped" in summary.attrs:
        parts.append(_OF_THESE_CELLS)
    if count > 1:
        parts.append("Repeats that all give the same number give no interval.")
        parts.append("sd_corrected is the SD of a population's rates, without counting noise.")
    else:
        parts.append("The SD is left out, as one realization cannot tell it from counting noise.")
    if "match_by" in summary.attrs:
        parts.append(
            f"Points are compared {matched_text(summary)}, by {summary.attrs['match_by']}."
        )
    return " ".join(parts)


def _for_reading(table: pd.DataFrame) -> pd.DataFrame:
    """Put a parameter's two values beside it, and write all parameters' values in full."""
    if "parameter" not in table:
        return table
    names = list(table.columns)
    others = names[names.index("measure") + 1 : names.index("from")]
    settings = table[["parameter", "from", "to", *others]].map(as_text, digits=12)
    return settings.join(table.drop(columns=settings.columns))
