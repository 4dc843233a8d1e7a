"""What a sweep shows, in sentences that say no more than their intervals.

A dimension is judged between its two ends, or between its first label and each other one. The SD
of the rates is that without counting noise. It moves with their mean, so a sentence about it also
says how that changes, unless it is matched.
"""

from math import floor, log10
from typing import NamedTuple

import numpy as np
import xarray as xr

from hetlif.analysis.intervals import CONFIDENCE
from hetlif.io.blueprints import dimensions, is_papers, layout
from hetlif.model.blueprint import label_of
from hetlif.model.parameters import LEAST_DRAWS
from hetlif.study.sweeps.coordinates import point_text, state_text
from hetlif.study.sweeps.estimates import VARIANCE, change, level, readable_measures, with_sd
from hetlif.study.sweeps.grid import as_written, members, varied
from hetlif.study.sweeps.recording_summary import with_values

MOST_CONTRASTS = 5
_NO_VALUE = (
    "the network is silent, runs away, is overloaded or is not matched, or the measure has no value"
)
_OF_A_SAMPLE = (
    "Each draw bootstraps the measured cells, so the intervals allow for how few there are, "
    "except in a table that has bootstrap: false or a row for each cell of the network."
)
_OF_THESE_CELLS = (
    "The findings speak of the measured cells only, and not of others that could have been "
    "measured. For those, vary seed and let it bootstrap the table."
)
_WITHOUT_NOISE = "The SD is without counting noise."
_NO_SD = "The SD is left out, as one realization cannot tell it from counting noise."
_OF_RATES = {"mean": "the mean {} rate", VARIANCE: "the SD of the {} rates"}
_RECORDED = {
    "rate_on": "the {} rate during the stimulus",
    "population_gain": "the {} population's gain",
    "mean_isi_cv": "the {} cells' mean ISI CV",
    "count_correlation": "the {} cells' count correlation",
}


class Finding(NamedTuple):
    """What is compared, and a sentence for each measure."""

    subject: str
    sentences: list[str]


def findings(summary: xr.Dataset) -> list[Finding]:
    """Return how each measure changes along each dimension, or its value at a single point."""
    summary = summary.squeeze([name for name in dimensions(summary) if summary.sizes[name] == 1])
    names = _measures(summary)
    values = readable_measures(summary, names)
    compared = [name for name in as_written(summary) if name != "seed"]
    if not compared:
        subject = "Over the draws" if dimensions(summary) else f"The state is {state_text(summary)}"
        return [Finding(subject, [_level(with_sd(values), *one) for one in names.items()])]
    found = []
    for dimension in compared:
        for first, last in _contrasts(summary, dimension):
            ends = [with_sd(values.isel({dimension: end})) for end in (first, last)]
            subject = "From {} to {}".format(*(_step_text(end, dimension, summary) for end in ends))
            found.append(Finding(subject, _sentences(ends[0], ends[1], names)))
    return found


def basis(summary: xr.Dataset) -> str:
    """Return what the intervals of a sweep's findings rest on."""
    count, draws = summary.attrs["realizations"], summary.sizes.get("seed", 1)
    intervals = f"{CONFIDENCE:.0%} intervals"
    if draws >= LEAST_DRAWS:
        parts = [f"{intervals} over {draws} draws of the network."]
    elif draws > 1:
        parts = ["Two draws of the network are too few for an interval: give seed three values."]
    elif count > 1:
        parts = [f"{intervals} over {count} realizations, for one draw of the network."]
    else:
        parts = ["One realization of one draw of the network gives no interval."]
    # Only a sweep with a table of cells has this attribute.
    if summary.attrs.get("bootstrapped") == "true" and draws >= LEAST_DRAWS:
        parts.append(_OF_A_SAMPLE)
    elif "bootstrapped" in summary.attrs:
        parts.append(_OF_THESE_CELLS)
    parts.append(_WITHOUT_NOISE if count > 1 else _NO_SD)
    if "match_by" in summary.attrs:
        parts.append(
            f"Points are compared {matched_text(summary)}, by {summary.attrs['match_by']}."
        )
    return " ".join(parts)


def matched_text(summary: xr.Dataset) -> str:
    """Return the rate that a sweep's `match` holds, in words."""
    population, to_hz = label_of(summary.attrs["match_rate"]), summary.attrs["match_to_hz"]
    return f"at a matched mean {population} rate of {to_hz:g} Hz"


def _measures(summary: xr.Dataset) -> dict[str, str]:
    """Return the words for each population's rates, and for the first one's other measures.

    The paper's question is about its first population alone.
    """
    populations = layout(summary).populations
    named = populations[:1] if is_papers(summary) else populations
    words = {
        f"{stem}_{population.name}": text.format(population.label)
        for measures, whose in ((_OF_RATES, named), (_RECORDED, named[:1]))
        for population in whose
        for stem, text in measures.items()
    }
    known = with_values(summary, words) or list(words)[:1]  # to say why it has no value
    return {name: words[name] for name in known}


def _contrasts(summary: xr.Dataset, dimension: str) -> list[tuple[int, int]]:
    leading = summary[members(summary, dimension)[0]].values
    is_ordered = leading.dtype.kind in "fiu" and np.unique(leading).size == leading.size
    if is_ordered and np.count_nonzero(~np.isnan(leading)) > 1:
        return [(int(np.nanargmin(leading)), int(np.nanargmax(leading)))]
    return [(0, other) for other in range(1, min(leading.size, MOST_CONTRASTS + 1))]


def _step_text(end: xr.Dataset, dimension: str, summary: xr.Dataset) -> str:
    own = members(summary, dimension)
    return point_text(end.drop_vars([name for name in varied(end) if name not in own]))


def _level(values: xr.Dataset, name: str, words: str) -> str:
    value, margin = map(float, level(values, name))
    if np.isnan(value):
        return f"{words} is left out: {_NO_VALUE}"
    least = 0 if name.startswith(VARIANCE) else -np.inf
    interval = "" if np.isnan(margin) else f" (interval {_interval(value, margin, least=least)})"
    return f"{words} is {value:.3g}{_unit(values[name])}{interval}"


def _sentences(first: xr.Dataset, last: xr.Dataset, names: dict[str, str]) -> list[str]:
    """Describe each measure's change. Those that no setting resolves share the last sentence."""
    sentences, unresolved = [], []
    for name, words in names.items():
        changes, margins = map(np.ravel, change(first, last, name))
        is_spread = name.startswith(VARIANCE)
        if np.isnan(changes).all():
            sentences.append(f"{words} is not compared: at an end, {_NO_VALUE}")
        elif changes.size > 1 and (np.abs(changes) <= margins).all() and not is_spread:
            unresolved.append(words)
        else:
            control = _control(first, last, name.removeprefix(f"{VARIANCE}_")) if is_spread else ""
            sentences.append(f"{words} {_change_text(first, last, name)}{control}")
    if unresolved:
        listed = ", ".join(unresolved)
        sentences.append(f"no setting of the other parameters resolves a change in {listed}")
    return sentences


def _control(first: xr.Dataset, last: xr.Dataset, population: str) -> str:
    if first.attrs.get("match_rate") == population:
        return f", {matched_text(first)}"
    return f", while their mean {_change_text(first, last, f'mean_{population}')}"


def _change_text(first: xr.Dataset, last: xr.Dataset, name: str) -> str:
    (changes, margins), unit = map(np.ravel, change(first, last, name)), _unit(first[name])
    if changes.size > 1:
        return _many_changes(changes, margins, unit)
    ends = [float(end[name].mean()) for end in (first, last)]
    return _one_change(ends, changes[0], margins[0], unit)


def _one_change(ends: list[float], size: float, margin: float, unit: str) -> str:
    before, after = (f"{round(end, 12) + 0:.3g}" for end in ends)
    if np.isnan(margin):
        return f"is {before} and then {after}{unit}"
    interval = f"(change {_interval(size, margin, '+')}{unit})"
    if abs(size) <= margin:
        return f"shows no resolved change {interval}"
    return f"{'rises' if size > 0 else 'falls'} from {before} to {after}{unit} {interval}"


def _many_changes(changes: np.ndarray, margins: np.ndarray, unit: str) -> str:
    estimates = f"(estimates {np.nanmin(changes):+.2g} to {np.nanmax(changes):+.2g}{unit})"
    settings = f"the {changes.size} settings of the other parameters"
    if np.isnan(margins).all():
        return f"has no interval for its change in {settings} {estimates}"
    counts = {
        "rises in": changes > margins,
        "falls in": changes < -margins,
        "shows no resolved change in": np.abs(changes) <= margins,
        "cannot be compared in": np.isnan(changes + margins),
    }
    parts = [f"{verb} {chosen.sum()}" for verb, chosen in counts.items() if chosen.any()]
    return f"{', '.join(parts)} of {settings} {estimates}"


def _interval(value: float, margin: float, sign: str = "", least: float = -np.inf) -> str:
    """Round outwards, to two digits of the margin, or as many more as keep an end off 0."""
    nearest = abs(abs(value) - margin)
    places = max(0, 1 - floor(log10(margin))) if margin > 1e-9 else 3
    if abs(value) > margin and nearest > 1e-9:
        places = max(places, -floor(log10(nearest)))
    scale = 10.0**places
    low, high = np.floor(max(value - margin, least) * scale), np.ceil((value + margin) * scale)
    return " to ".join(f"{end / scale + 0:{sign}.{places}f}" for end in (low, high))


def _unit(variable: xr.DataArray) -> str:
    if str(variable.name).startswith("population_gain"):
        return " Hz per " + (variable.units.partition("/")[2] or "unit of input")
    return " Hz" if variable.attrs.get("units") == "Hz" else ""
