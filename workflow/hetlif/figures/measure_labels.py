"""The numbers of a point that the default figure shows, and their labels."""

import re

import xarray as xr

from hetlif.figures.style import capitalized, plain
from hetlif.figures.wording import parameter_words
from hetlif.measures import MEASURES, SINE, SPIKE_COUNTS, STIMULUS
from hetlif.metadata import with_units
from hetlif.networks.arithmetic import expression
from hetlif.networks.blueprint import Population
from hetlif.storage.blueprints import layout
from hetlif.study.measure_arithmetic import is_arithmetic, measures_in
from hetlif.study.sweeps.cell_summary import quantities
from hetlif.study.sweeps.coordinates import firing
from hetlif.study.sweeps.recording_summary import with_values

# Of a network with more populations, only the leading one is shown beyond its rates.
MOST_DETAILED = 3
_HEADLINE = ("population_gain", "rate_on", "count_correlation", "mean_isi_cv")


def label_of_measure(summary: xr.Dataset, name: str) -> str:
    """Return a measure's words and unit, for an axis."""
    if is_arithmetic(name):
        return with_unit(_arithmetic_in_words(summary, name), summary[name])
    populations = layout(summary).populations
    known = _axes_of(summary, populations, needs=None) | _further(summary, populations)
    return known.get(name) or with_unit(plain(capitalized(summary[name].long_name)), summary[name])


def by_importance(summary: xr.Dataset) -> list[str]:
    """Return the measures that have a value somewhere, for an overview to take from the front.

    The leading population's rates come first. The chief other measure and the others' means follow.
    """
    populations = firing_first(summary)
    first, *others = (
        [f"mean_{one.name}", *with_values(summary, [f"sd_corrected_{one.name}"])]
        for one in populations
    )
    further = with_values(summary, _further(summary, detailed(summary)))
    stems = (f"{stem}_{one.name}" for one in populations for stem in _HEADLINE)
    asked = [name for name in ("matched", *stems, "voltage_mean") if name in further][:2]
    means, sds = [name for name, *_ in others], [name for _, *rest in others for name in rest]
    return list(dict.fromkeys([*first, *asked[:1], *means, *asked, *sds, *further]))


def firing_first(summary: xr.Dataset) -> tuple[Population, ...]:
    """Return the populations of cells in order, but those last that are silent at every point."""
    active = firing(summary)
    return (*active, *(one for one in layout(summary).cell_populations if one not in active))


def detailed(summary: xr.Dataset) -> tuple[Population, ...]:
    """Return the populations of which more is shown than their rates."""
    populations = firing_first(summary)
    return populations[:1] if len(populations) > MOST_DETAILED else populations


def drawn_first(summary: xr.Dataset) -> dict[str, tuple[Population, str]]:
    """Return the cells' quantities and traits, with those last that only follow from others."""

    def follows(item: tuple[str, tuple[Population, str]]) -> bool:
        population, stem = item[1]
        return stem in population.formulas()

    return dict(sorted(quantities(summary).items(), key=follows))


def _further(summary: xr.Dataset, populations: tuple[Population, ...]) -> dict[str, str]:
    found = {
        f"rate_correlation_{name}": f"Corr. of {plain(one.label)} rate, {_symbol(one, stem)}"
        for name, (one, stem) in drawn_first(summary).items()
        # Summaries stored before there was this variance have correlations that noise has diluted.
        if one in populations and f"variance_corrected_{one.name}" in summary
    }
    for needs in (SPIKE_COUNTS, SINE, STIMULUS):
        found |= _axes_of(summary, populations, needs)
    per = input_unit(summary, layout(summary).populations[0])
    found["sensitivity"] = str(MEASURES["sensitivity"].axis).format(input=per)
    texts = {name: str(MEASURES[name].axis) for name in ("voltage_mean", "voltage_sd")}
    found |= {name: with_unit(text, summary.get(name)) for name, text in texts.items()}
    if "match_by" in summary.attrs:
        found["matched"] = f"Matched {plain(parameter_words(summary, summary.attrs['match_by']))}"
    return found


def _symbol(population: Population, stem: str) -> str:
    quantity = population.quantity(stem)
    return f"${quantity.symbol}$" if quantity.symbol else quantity.meaning


def _arithmetic_in_words(summary: xr.Dataset, text: str) -> str:
    """Put each measure's label, without its unit, in the place of its name."""
    words = {
        name: re.sub(r" \([^()]*\)$", "", label_of_measure(summary, name))
        for name in measures_in(text)
    }
    text = re.sub(r" \*\* 2(?![\d.])", "²", str(expression(text))).replace(" ** ", "^")
    text = text.replace("*", "\N{MULTIPLICATION SIGN}").replace("-", "\N{MINUS SIGN}")
    return re.sub(r"\w+", lambda word: words.get(word[0], word[0]), text, flags=re.ASCII)


def with_unit(text: str, variable: xr.DataArray | None) -> str:
    """Return a label with the variable's unit, if it has one."""
    if variable is None:
        return text
    return with_units(text, re.sub(r"(?<=[A-Za-z])2(?![\d.])", "²", variable.units))


def input_unit(summary: xr.Dataset, population: Population) -> str:
    """Return what a population's gain is per: its sine's unit, or "input" if that has none."""
    gain = summary.get(f"population_gain_{population.name}")
    unit = "" if gain is None else gain.units.partition("/")[2]
    return unit or "input"


def _axes_of(
    summary: xr.Dataset, populations: tuple[Population, ...], needs: str | None
) -> dict[str, str]:
    """Return the words for an axis of each population's measures that have this need."""
    return {
        f"{stem}_{one.name}": measure.axis.format(plain(one.label), input=input_unit(summary, one))
        for one in populations
        for stem, measure in MEASURES.items()
        if measure.axis and measure.needs == needs and measure.of == "population"
    }
