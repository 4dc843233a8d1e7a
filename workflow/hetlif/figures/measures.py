"""The numbers of a point that the default figure shows, and their labels."""

import xarray as xr

from hetlif.figures.style import capitalized, plain
from hetlif.networks.blueprint import Population
from hetlif.storage.blueprints import layout
from hetlif.study.sweeps.cell_summary import quantities
from hetlif.study.sweeps.coordinates import firing
from hetlif.study.sweeps.recording_summary import with_values

# Of a network with more populations, only the leading one is shown beyond its rates.
MOST_DETAILED = 3
_OF_RATES = {
    "mean": "Mean {} rate (Hz)",
    "range": "Range of {} rates (Hz)",
    "sd": "Raw SD of {} rates (Hz)",
    "sd_corrected": "SD of {} rates (Hz)",
}
_RECORDED = (
    {
        "mean_isi_cv": "Mean {} ISI CV",
        "mean_fano": "Mean {} Fano factor",
        "count_correlation": "{} count correlation",
    },
    {"population_gain": "{} gain (Hz per {input})", "population_phase": "{} phase (rad)"},
    {"rate_on": "{} rate, stimulus on (Hz)", "rate_off": "{} rate, stimulus off (Hz)"},
)
_HEADLINE = ("population_gain", "rate_on", "count_correlation", "mean_isi_cv")
_OF_VOLTAGE = {"voltage_mean": "Mean voltage", "voltage_sd": "SD of voltage"}


def label_of_measure(summary: xr.Dataset, name: str) -> str:
    """Return a measure's words and unit, for an axis."""
    populations = layout(summary).populations
    known = _of_each(populations, _OF_RATES) | _further(summary, populations)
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
    """Return the populations in their order, but with those last that are silent at every point."""
    active = firing(summary)
    return (*active, *(one for one in layout(summary).populations if one not in active))


def detailed(summary: xr.Dataset) -> tuple[Population, ...]:
    """Return the populations of which more is shown than their rates."""
    populations = firing_first(summary)
    return populations[:1] if len(populations) > MOST_DETAILED else populations


def _further(summary: xr.Dataset, populations: tuple[Population, ...]) -> dict[str, str]:
    found = {
        f"rate_correlation_{name}": (
            f"Corr. of {plain(one.label)} rate, ${one.quantity(stem).symbol}$"
        )
        for name, (one, stem) in quantities(summary).items()
        # Summaries stored before there was this variance have correlations that noise has diluted.
        if one in populations and f"variance_corrected_{one.name}" in summary
    }
    for group in _RECORDED:
        for one in populations:
            found |= _of_each((one,), group, input=input_unit(summary, one))
    first = layout(summary).populations[0]
    found["sensitivity"] = f"d\N{PRIME} in 1 s, per {input_unit(summary, first)}"
    texts = _OF_VOLTAGE | {"matched": f"Matched {plain(summary.attrs.get('match_by'))}"}
    return found | {name: with_unit(text, summary.get(name)) for name, text in texts.items()}


def with_unit(text: str, variable: xr.DataArray | None) -> str:
    """Return a label with the variable's unit, if it has one."""
    units = "1" if variable is None else variable.units
    return text + f" ({units})" * (units != "1")


def input_unit(summary: xr.Dataset, population: Population) -> str:
    """Return what a population's gain is per: its sine's unit, or "input" if that has none."""
    gain = summary.get(f"population_gain_{population.name}")
    unit = "" if gain is None else gain.units.partition("/")[2]
    return unit or "input"


def _of_each(
    populations: tuple[Population, ...], texts: dict[str, str], **words: str
) -> dict[str, str]:
    return {
        f"{stem}_{one.name}": text.format(plain(one.label), **words)
        for one in populations
        for stem, text in texts.items()
    }
