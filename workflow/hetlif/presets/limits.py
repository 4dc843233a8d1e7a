"""What the paper's parameters refuse at once, beyond the limits of any network."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from hetlif.errors import InputError
from hetlif.networks.blueprint import Population
from hetlif.networks.cells import values_of
from hetlif.networks.limits import LEAST_STEPS_PER_CYCLE, check_time_step
from hetlif.networks.parameters import Simulation
from hetlif.networks.stimuli import EDGE_S, Waveform
from hetlif.networks.synapse_table import SynapseTable, refuse_first
from hetlif.presets.heterogeneity import (
    check_population,
    draw_population,
    drawn_names,
    respelled,
    tie_of,
)
from hetlif.presets.parameters import Heterogeneity, Network
from hetlif.presets.quantities import NAMES, POPULATIONS
from hetlif.presets.translator import blueprint_of, in_degree

# A draw costs about as much as this many cells more.
_CELLS_PER_DRAW = 5000
_MOST_AUTHORS_SYNAPSES = 20_000_000


def check_point(
    network: Network,
    levels: Heterogeneity,
    simulation: Simulation,
    seed: int,
    *,
    cells: Mapping[str, Any] | None = None,
    cells_i: Mapping[str, Any] | None = None,
    synapses: SynapseTable | None = None,
    waveform: Waveform | None = None,
    cells_to_draw: int = 0,
) -> int:
    """Make the checks of `draw_cells` and `simulate` quickly, and return how many cells it drew.

    It draws only where bounds cannot settle the matter, and within `cells_to_draw`: 5,000,000
    take about a second. What that leaves open is refused by the point's first job.
    """
    check_network(network, simulation, synapses, waveform)
    blueprint = blueprint_of(network, synapses)
    values: dict[str, Any] = {}
    cost = 0
    for population, table in zip(blueprint.populations, (cells, cells_i), strict=True):
        named = respelled(table, population.name) if table else {}
        columns = {name: np.asarray(column, dtype=float) for name, column in named.items()}
        check_population(population, levels, columns)
        draw_cost = _cost_of_draw(population, levels, columns)
        if 0 < draw_cost <= cells_to_draw - cost:
            values |= draw_population(population, levels, seed, columns, {})
            cost += draw_cost
    check_time_step(blueprint, simulation.dt_ms, values_of(blueprint, values))
    return cost


def check_network(
    network: Network,
    simulation: Simulation,
    synapses: SynapseTable | None,
    waveform: Waveform | None,
) -> None:
    """Refuse parameters that contradict each other, the method or the tables."""
    check_stimulus(network, simulation, waveform)
    if synapses is None:
        check_wiring(network)
    else:
        check_synapses(synapses, network)
    count = network.connection_probability * (network.n_e + network.n_i) ** 2
    if network.conventions == "author" and count > _MOST_AUTHORS_SYNAPSES:
        raise InputError(
            f"conventions: author is limited to {_MOST_AUTHORS_SYNAPSES:,} synapses, and the "
            f"network has {count:,.0f}. Lower connection_probability, n_e or n_i."
        )
    if network.conventions == "author" and simulation.method != "euler":
        raise InputError(
            f"conventions: author describes forward Euler, not method: {simulation.method}. "
            "Use method: euler, or leave the conventions out."
        )


def check_wiring(network: Network) -> None:
    """Refuse drawn wiring that would lack a coupling."""
    for source in POPULATIONS:
        gammas = [name for onto in "ei" if getattr(network, name := f"gamma_{onto}{source}")]
        degree = in_degree(network, getattr(network, f"n_{source}"))
        if gammas and network.connection_probability and not degree:
            raise InputError(
                f"no cell would hear any {source.upper()} cell, as the in-degree comes to 0. Raise "
                f"n_{source} or connection_probability, or set {' and '.join(gammas)} to 0."
            )


def check_synapses(table: SynapseTable, network: Network) -> None:
    """Refuse a table that is of other cells than the network's, or contradicts its delay."""
    cells = network.n_e + network.n_i
    rows = np.arange(table.source.size) if table.row is None else table.row
    remedy = (
        f"The network's cells are 0 to {cells - 1}, E cells first. Count from 0, or set n_e "
        f"({network.n_e}) and n_i ({network.n_i}) to suit the table."
    )
    for name, column in (("source", table.source), ("target", table.target)):
        refuse_first(column >= cells, name, column, rows, table.origin, remedy)
    sizes = f"Set n_e ({network.n_e}) and n_i ({network.n_i}) to suit the table."
    if table.listed is not None and (table.listed != cells).any():
        counts = " and ".join(f"{count:,}" for count in dict.fromkeys(table.listed))
        raise InputError(f"{table.origin} has {counts} cells, and the network {cells:,}. {sizes}")
    if table.listed is None and max(table.source.max(), table.target.max()) < cells - 1:
        raise InputError(
            f"{table.origin}: {cells - np.union1d(table.source, table.target).size:,} of the "
            f"network's {cells:,} cells are in no row, the last among them, so the table's I cells "
            f"could act as E cells. {sizes} If those cells have no synapses, list all as `ids`."
        )
    table.check_signs(
        table.source >= network.n_e,
        f"the first {network.n_e} cells excite and the rest inhibit. Put the E cells first, and "
        "set n_e to their number.",
    )
    if table.delay_ms is not None and network.delay_ms > 0:
        raise InputError(
            f"delay_ms: {network.delay_ms:g} has no effect, as {table.origin} gives each synapse "
            "its delay. Keep one of the two."
        )


def check_stimulus(
    network: Network, simulation: Simulation, waveform: Waveform | None = None
) -> None:
    """Refuse settings of the stimulus that contradict each other, or would have no effect."""
    kind = network.stimulus_kind
    if kind == "waveform" and waveform is None:
        raise InputError(
            "stimulus_kind: waveform needs a waveform. Give one, or choose a step or a sine."
        )
    if kind != "waveform" and waveform is not None:
        raise InputError(
            f"the waveform has no effect while stimulus_kind is {kind}. Set it to waveform."
        )
    if kind == "none":
        for name, value in vars(network).items():
            if name.startswith("stimulus_") and value not in ("none", 0, None):
                raise InputError(
                    f"{name}: {value:g} has no effect while stimulus_kind is none. Choose step, "
                    "sine or waveform; for a control, give that an amplitude of 0."
                )
        return
    highest_hz = 1000 / (LEAST_STEPS_PER_CYCLE * simulation.dt_ms)
    if kind == "sine" and not 0 < network.stimulus_hz <= highest_hz:
        raise InputError(
            f"stimulus_hz: a sine needs a frequency above 0 and, at dt_ms = {simulation.dt_ms:g}, "
            f"up to {highest_hz:g} Hz. Change stimulus_hz from {network.stimulus_hz:g}."
        )
    if kind != "sine" and network.stimulus_hz:
        raise InputError(f"stimulus_hz has no effect on a {kind}. Leave it out, or choose a sine.")
    start_s, stop_s = network.stimulus_start_s, network.stimulus_stop_s
    stop_s = np.inf if stop_s is None else stop_s
    if stop_s - start_s < simulation.dt_ms / 1000 - EDGE_S:
        raise InputError(
            f"stimulus_stop_s: {stop_s:g} is not a step or more after stimulus_start_s "
            f"({start_s:g}). Raise it."
        )
    if waveform is not None:
        start_s, stop_s = max(start_s, waveform.on_s()[0]), min(stop_s, waveform.on_s()[1])
    if max(start_s, -simulation.warmup_s) >= min(stop_s, simulation.duration_s):
        also = "" if waveform is None else ", or the waveform's times"
        raise InputError(
            f"the stimulus is never on in a run of duration_s = {simulation.duration_s:g}. "
            f"Lengthen the run, or change stimulus_start_s and stimulus_stop_s{also}, which are "
            "in seconds."
        )


def _cost_of_draw(population: Population, levels: Heterogeneity, measured: Collection[str]) -> int:
    """Return the cost of drawing a population, in cells; 0 if no check needs the draw."""
    tie = tie_of(levels, population.name)
    varied = {NAMES[name][0].stem for name in (*drawn_names(levels, population.name), *measured)}
    # The transform moves a threshold by under 4 SD, which reaches reset only past this level.
    sigma_theta = levels.sigma_theta if population.name == "e" else levels.sigma_theta_i
    may_reach_reset = tie.correlation is not None and sigma_theta > 2
    # Only the plain transform is exact. Any other pairing bisects, and may miss the correlation.
    bisects = tie.correlation is not None and (
        bool(measured) or levels.pairing == "reorder" or NAMES[tie.partner][0].is_log_normal
    )
    if not (may_reach_reset or bisects or "tau_m" in varied):
        return 0
    return (population.size + _CELLS_PER_DRAW) * (10 if bisects else 1)
