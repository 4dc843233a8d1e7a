"""What the paper's network has that no network file can say.

Those are its names and units, its random streams, its constant conductance, when its stimulus is
on, and the habits of the author's code.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Literal

import numpy as np

from hetlif.networks.blueprint import Blueprint, Population, Projection, Variable
from hetlif.networks.distributions import Distribution
from hetlif.networks.stimuli import Stimulus
from hetlif.networks.streams import Purpose, Stream
from hetlif.networks.wiring_rules import InDegree
from hetlif.presets.as_file import in_degree
from hetlif.presets.parameters import Heterogeneity, Network
from hetlif.presets.quantities import PAIRED_QUANTITIES, POPULATIONS

# Columns of measured cells by stem, for each population that has any.
Measured = Mapping[str, Mapping[str, np.ndarray]]


def with_conventions(
    blueprint: Blueprint, network: Network, levels: Heterogeneity, measured: Measured
) -> Blueprint:
    """Return the Blueprint of `as_file` as the paper has it."""
    return Blueprint(
        tuple(_population(one, network, levels, measured) for one in blueprint.populations),
        blueprint.receptors,
        tuple(_projection(one, network) for one in blueprint.projections),
        tuple(_stimulus(one, network) for one in blueprint.inputs),
        is_physical=False,
    )


def _population(
    cells: Population, network: Network, levels: Heterogeneity, measured: Measured
) -> Population:
    name, values, columns = cells.name, dict(cells.values), measured.get(cells.name, {})
    # The paper has no units, so the capacitance over the leak of 1 is simply tau_m.
    values["tau_m"] = values.pop("capacitance")
    del values["g_leak"]
    # Its white noise scales with the network's tau_m, and not with each cell's.
    values.setdefault("tau_noise", network.tau_m_ms)
    if isinstance(values["q"], Distribution):
        # Its ends give a uniform's width only to within a rounding.
        level = levels.sigma_q if name == "e" else levels.sigma_q_i
        values["q"] = replace(values["q"], centre=1.0, width=level)
    g_det = network.g_det if name == "i" else 0.0
    values["rest"] = cells.value("rest") + g_det * network.reversal_det
    always = ("q", "theta") if name == "e" else ()
    held = tuple(
        one.stem
        for one in PAIRED_QUANTITIES
        if one.stem in always or one.stem in columns or levels.level(one, name) > 0
    )
    (tie,) = cells.correlations
    return replace(
        cells,
        values=values,
        variables=_variables(name),
        held=held,
        measured=columns,
        streams=_streams(name),
        correlations=(tie._replace(second=levels.tie(name).second),),
        leak=1 + g_det,
        floor_reflects=network.conventions == "author",
    )


@cache
def _variables(population: str) -> dict[str, Variable]:
    return {
        one.stem: Variable(one.name(population), one.long_name(population), one.units)
        for one in PAIRED_QUANTITIES
    }


@cache
def _streams(population: str) -> dict[str, Stream]:
    index = POPULATIONS.index(population)
    streams = {"rows": Stream(Purpose.ROWS, index), "pairing": Stream(Purpose.PAIRING, index)}
    for one in PAIRED_QUANTITIES:
        if one.drawing:
            streams[one.stem] = Stream(one.drawing.purpose, index, is_direct=True)
    return streams


def _projection(link: Projection, network: Network) -> Projection:
    if network.conventions != "author":
        return link
    # The author's code updates cells in place, one by one, I cells first.
    leads: Literal["none", "all", "later_cells"] = "none"
    if link.source == link.target:
        leads = "later_cells"
    elif link.source == "i":
        leads = "all"
    if isinstance(link.rule, InDegree):
        degree = in_degree(network, getattr(network, f"n_{link.source}"))
        link = replace(link, rule=InDegree(int(degree), draws_itself=True))
    return replace(link, leads=leads)


def _stimulus(stimulus: Stimulus, network: Network) -> Stimulus:
    assert network.stimulus_kind != "none"
    start_s = network.stimulus_start_s
    stop_s = math.inf if network.stimulus_stop_s is None else network.stimulus_stop_s
    if stimulus.kind == "waveform":
        start_s, stop_s = max(start_s, stimulus.start_s), min(stop_s, stimulus.stop_s)
    return replace(
        stimulus,
        kind=network.stimulus_kind,  # a waveform's samples may come later
        start_s=start_s,
        stop_s=stop_s,
        scales_all_gains=True,
        hz_key="stimulus_hz",
        times_key="stimulus_start_s and stimulus_stop_s",
    )
