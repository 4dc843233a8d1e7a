"""The paper's main result as our numbers give it: what correlation does to the range of rates."""

from collections.abc import Mapping, Sequence

import pandas as pd

from hetlif.analysis.intervals import DRAW, mean_over_draws
from hetlif.paper import printed
from hetlif.paper.claims.chosen_points import Summaries
from hetlif.study.sweeps.coordinates import by_correlation
from hetlif.study.sweeps.estimates import FAILED

_TRENDS = {-1: "narrows", 1: "widens", 0: "unresolved"}
_PLACES = {
    "noisy_rhythm": "the noisy rhythm",
    "asynchronous": "the asynchronous regime",
    "sharp_rhythm": "the sharp rhythm",
}


def build(summaries: Summaries) -> pd.DataFrame:
    """Return a row for each regime, with the change from the lowest correlation to the highest.

    Changes are paired by draw of the network, and `low_hz` and `high_hz` bound their 95% interval.
    A trend is unresolved unless all of that interval lies on one side of 0.
    """
    rows, signs = [], {}
    for regime in printed.REGIME_NAMES:
        summary = by_correlation(summaries[f"{regime}_trend"], least=2)
        ranges_hz = summary.range_e.where(~summary.state.isin(FAILED))
        first, last = (ranges_hz.isel(correlation=end) for end in (0, -1))
        change, low, high = map(float, mean_over_draws(last - first))
        signs[regime] = int(low > 0) - int(high < 0)
        rows.append(
            {
                "regime": regime,
                "draws": summary.sizes[DRAW],
                "from_correlation": float(first.correlation),
                "to_correlation": float(last.correlation),
                "change_hz": change,
                "low_hz": low,
                "high_hz": high,
                "trend": _TRENDS[signs[regime]],
            }
        )
    return pd.DataFrame(rows).round(2).assign(finding=sentence(signs))


def sentence(signs: Mapping[str, int]) -> str:
    """Say where the range narrows (-1), widens (1) or is unresolved (0), and what Ly found."""
    clauses: list[str] = []
    for sign, verb in ((-1, "narrows"), (1, "widens"), (0, "has no clear effect on")):
        if places := [_PLACES[regime] for regime in signs if signs[regime] == sign]:
            what = "it" if clauses else "the range of firing rates"
            clauses.append(f"{verb} {what} in {_listed(places, ' and ')}")
    text = f"Correlating the cells' input strengths and thresholds {_listed(clauses, ', and ')}"
    if signs == printed.TREND:
        return f"{text}, as Ly (2015) found."
    if others := [_PLACES[name] for name in signs if signs[name] == -printed.TREND[name]]:
        return f"{text}. Ly (2015) found the opposite in {_listed(others, ' and ')}."
    return f"{text}."


def _listed(items: Sequence[str], before_last: str) -> str:
    *first, last = items
    return ", ".join(first) + before_last + last if first else last
