"""Every measure of a summary, declared once. Names, labels, units and checks all follow from here.

A population's measure is stored as <stem>_<population>, and {} in its words stands for that label.
"""

from typing import Literal, NamedTuple

PERCENTILES = (5, 25, 50, 75, 95)
# The statistics of rates across cells, with the word for each.
STATISTICS = {"mean": "mean", "min": "minimum", "max": "maximum", "range": "range", "sd": "SD"}
STATISTICS |= {f"p{level}": f"{level}th percentile" for level in PERCENTILES}

SPIKE_COUNTS, VOLTAGE = "record: [statistics]", "record: [voltage]"
STIMULUS, SINE, MATCH, CAUSES = "a stimulus", "a sine", "match", "causes: true"


class Measure(NamedTuple):
    """What a measure means, its unit, and what a sweep `needs` to have it.

    It has one value `of` each cell, of each population or of the whole network. One that has words
    for an `axis` is shown by a sweep's overview, where {input} stands for the unit of the sine.
    """

    meaning: str
    units: str = "1"
    needs: str | None = None
    of: Literal["cell", "population", "network"] = "population"
    axis: str | None = None


_RATE_AXES = {
    "mean": "Mean {} rate (Hz)",
    "range": "Range of {} rates (Hz)",
    "sd": "Raw SD of {} rates (Hz)",
}
MEASURES = {
    stem: Measure(f"{word} of the {{}} rates", "Hz", axis=_RATE_AXES.get(stem))
    for stem, word in STATISTICS.items()
}
MEASURES |= {
    "sd_corrected": Measure("noise-corrected SD of {} rates", "Hz", axis="SD of {} rates (Hz)"),
    "variance_corrected": Measure("noise-corrected variance of {} rates", "Hz2"),
    "silent_share": Measure("share of {} cells that are silent"),
    "explained": Measure("explained share of the variance of {} rates", needs=CAUSES),
    "state": Measure("state of the {} population"),
    # Of the first population's spectrum.
    "peak_frequency": Measure("frequency of the rhythm", "Hz", of="network"),
    "peak_ratio": Measure(
        "highest power of the spectrum over that of independent Poisson cells", of="network"
    ),
    "modulation": Measure(
        "SD of the population rate beyond counting noise, over its mean", of="network"
    ),
    "peak_prominence": Measure(
        "power of the clearest peak over that of the troughs beside it", of="network"
    ),
    # Of spike trains.
    "isi_cv": Measure("{} cell's ISI CV", needs=SPIKE_COUNTS, of="cell"),
    "fano": Measure("{} cell's Fano factor", needs=SPIKE_COUNTS, of="cell"),
    "mean_isi_cv": Measure(
        "mean ISI CV of the {} cells", needs=SPIKE_COUNTS, axis="Mean {} ISI CV"
    ),
    "mean_fano": Measure(
        "mean Fano factor of the {} cells", needs=SPIKE_COUNTS, axis="Mean {} Fano factor"
    ),
    "count_correlation": Measure(
        "mean count correlation of pairs of {} cells",
        needs=SPIKE_COUNTS,
        axis="{} count correlation",
    ),
    # Of the response to a stimulus. A gain's unit is Hz for each unit of its sine.
    "gain": Measure("{} cell's gain", "Hz", SINE, "cell"),
    "phase": Measure("{} cell's phase, where its gain is resolved", "rad", SINE, "cell"),
    "population_gain": Measure(
        "gain of the {} population rate", "Hz", SINE, axis="{} gain (Hz per {input})"
    ),
    "population_phase": Measure(
        "phase of the {} population rate, where its gain is resolved",
        "rad",
        SINE,
        axis="{} phase (rad)",
    ),
    "rate_on": Measure(
        "mean {} rate while the stimulus is on", "Hz", STIMULUS, axis="{} rate, stimulus on (Hz)"
    ),
    "rate_off": Measure(
        "mean {} rate while the stimulus is off", "Hz", STIMULUS, axis="{} rate, stimulus off (Hz)"
    ),
    # These take their units from the network.
    "sensitivity": Measure(
        "d' of the sine in 1 s of the {} population's rate, per unit of input",
        needs=SINE,
        of="network",
        axis="d\N{PRIME} in 1 s, per {input}",
    ),
    "voltage_mean": Measure(
        "mean voltage, over the recorded cells, time and realizations",
        needs=VOLTAGE,
        of="network",
        axis="Mean voltage",
    ),
    "voltage_sd": Measure(
        "SD of the voltage, over the recorded cells, time and realizations",
        needs=VOLTAGE,
        of="network",
        axis="SD of voltage",
    ),
    "matched": Measure("{} that gives a mean {} rate of {:g} Hz", needs=MATCH, of="network"),
}


def name_of(stem: str, population: str) -> str:
    """Return a measure's name in a summary."""
    return stem if MEASURES[stem].of == "network" else f"{stem}_{population}"
