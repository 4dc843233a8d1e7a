"""The paper's flat parameters as a Blueprint, with all that is peculiar to that network."""

import math
from functools import lru_cache
from typing import Any, Literal

from hetlif.networks.blueprint import Blueprint, Population, Projection, Receptor, Variable
from hetlif.networks.distributions import Distribution
from hetlif.networks.stimuli import Stimulus, Waveform
from hetlif.networks.synapse_table import SynapseTable
from hetlif.networks.wiring import InDegree, Listed, Probability, Rule
from hetlif.presets.parameters import Network
from hetlif.presets.quantities import PAIRED_QUANTITIES, POPULATIONS

# The parameters behind what summaries and figures read in a Blueprint.
OF_SIZES = ("n_e", "n_i")
OF_CELLS_AND_STIMULUS = (
    *(*OF_SIZES, "tau_m_ms", "tau_ref_ms", "g_det"),
    *("stimulus_kind", "stimulus_hz", "stimulus_start_s", "stimulus_stop_s"),
)
WAVEFORM_TIMES = ("waveform_start_s", "waveform_stop_s")


def blueprint_of(
    network: Network, synapses: SynapseTable | None = None, waveform: Waveform | None = None
) -> Blueprint:
    """Return the network, on drawn wiring or on a table of synapses."""
    n = network
    return Blueprint(
        tuple(_population(n, name) for name in POPULATIONS),
        (
            Receptor("e", n.tau_decay_e_ms, n.tau_rise_e_ms, n.reversal_e),
            Receptor("i", n.tau_decay_i_ms, n.tau_rise_i_ms, n.reversal_i),
        ),
        tuple(
            _projection(n, source, target, synapses)
            for target in POPULATIONS
            for source in POPULATIONS
        ),
        _inputs(n, waveform),
    )


@lru_cache(2**14)
def translated(recorded: tuple[tuple[str, Any], ...]) -> Blueprint:
    """Return the Blueprint of these names and values, which were checked before they were stored.

    NetCDF has "false" for False, and "none" or NaN for None, which is a default.
    """
    given = {name: x != "false" and x for name, x in recorded if str(x) not in ("none", "nan")}
    return blueprint_of(Network.model_construct(**given))


def waveform_attrs(waveform: Waveform | None) -> dict[str, float]:
    """Return when a waveform is on, which a result records beside the parameters."""
    return dict(zip(WAVEFORM_TIMES, waveform.on_s(), strict=True)) if waveform else {}


def in_degree(network: Network, n_sources: int) -> float:
    """Return K, by which the summed input from a population of this size is divided.

    That is round(p n), at most n - 1. Coin-flip wiring divides by the expected p n, as the paper
    prints it, so a cell that happens to have more inputs gets more conductance. The author's
    conventions divide by round(p n), also for a cell that lost its link to itself.
    """
    expected = network.connection_probability * n_sources
    if network.wiring == "bernoulli":
        return expected
    return min(round(expected), n_sources if network.conventions == "author" else n_sources - 1)


def _population(n: Network, name: str) -> Population:
    g_det, is_white = n.g_det if name == "i" else 0.0, n.noise_kind == "white"
    values = {one.stem: one.default(n, name) for one in PAIRED_QUANTITIES}
    values["rest"] = getattr(n, f"bias_{name}") + g_det * n.reversal_det
    values["tau_noise"] = n.tau_m_ms if is_white else n.tau_noise_ms
    values["floor"] = n.reversal_i if n.voltage_floor else -math.inf
    return Population(
        name,
        getattr(n, f"n_{name}"),
        values,
        {
            one.stem: Variable(one.name(name), one.long_name(name), one.units)
            for one in PAIRED_QUANTITIES
        },
        leak=1 + g_det,
        noise_is_white=is_white,
        floor_reflects=n.conventions == "author",
        start=Distribution("uniform", low=0.0, high=1.0),
    )


def _projection(n: Network, source: str, target: str, synapses: SynapseTable | None) -> Projection:
    """A spike adds alpha gamma / K to A, or alpha times a table's weight."""
    rule: Rule
    weight, is_author = getattr(n, f"alpha_{source}"), n.conventions == "author"
    if synapses is None:
        degree = in_degree(n, getattr(n, f"n_{source}"))
        weight *= getattr(n, f"gamma_{target}{source}") / degree if degree else 0.0
        rule = InDegree(int(degree), is_author)
        if n.wiring == "bernoulli":
            rule = Probability(n.connection_probability)
        elif n.cv_in_degree and degree:
            most = getattr(n, f"n_{source}") - 1
            rule = InDegree(Distribution("gamma", degree, n.cv_in_degree * degree, high=most))
    else:
        cells = {"e": slice(0, n.n_e), "i": slice(n.n_e, n.n_e + n.n_i)}
        part = synapses.between(cells[source], cells[target])
        rule = Listed(part.source.size, part)
    # The author's code updates cells in place, one by one, I cells first.
    leads: Literal["none", "all", "later_cells"] = "none"
    if is_author and (source, target) != ("e", "i"):
        leads = "later_cells" if source == target else "all"
    return Projection(source, target, source, rule, weight, n.delay_ms, leads)


def _inputs(n: Network, waveform: Waveform | None) -> tuple[Stimulus, ...]:
    if n.stimulus_kind == "none":
        return ()
    amplitudes = {"e": n.stimulus_e, "i": n.stimulus_i}
    stop_s = math.inf if n.stimulus_stop_s is None else n.stimulus_stop_s
    course = n.stimulus_kind, n.stimulus_hz, n.stimulus_start_s, stop_s, waveform
    return (Stimulus(amplitudes, *course),)
