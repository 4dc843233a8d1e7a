"""Networks that between them use every feature of the core, and ways to run them."""

from functools import cache
from typing import NamedTuple

import numpy as np
import xarray as xr

import hetlif
from hetlif.networks.cells import values_of_each_cell
from hetlif.networks.parameters import Simulation
from hetlif.networks.synapse_table import SynapseTable, synapse_table
from hetlif.presets.translator import blueprint_of
from hetlif.simulation.layout import build_circuit, initial_state
from hetlif.simulation.slots import slots_of_cells
from hetlif.simulation.wiring import draw_projection
from networks_by_hand import as_tables, cell_values
from plain_simulator import Wiring, build_model

SEED = 3
SMALL = {"n_e": 203, "n_i": 51}
# No two values are equal, so that a parameter used in another's place shows.
ALL_DIFFERENT = {
    "tau_m_ms": 17, "tau_ref_ms": 1.4, "tau_noise_ms": 3.7, "gamma_ee": 6.1, "gamma_ei": 9.3,
    "gamma_ie": 7.2, "gamma_ii": 4.4, "sigma_e": 3.1, "sigma_i": 2.3, "reversal_e": 5.9,
    "reversal_i": -0.7, "tau_rise_e_ms": 1.3, "tau_decay_e_ms": 4.1, "alpha_e": 0.9,
    "tau_rise_i_ms": 2.6, "tau_decay_i_ms": 8.5, "alpha_i": 1.6, "g_det": 0.4, "reversal_det": 0.8,
    "bias_e": 0.15, "bias_i": -0.1,
}  # fmt: skip


@cache
def draw_wiring(network, seed=SEED):
    """The wiring that the simulator draws, by target, with cells numbered E first."""
    blueprint, pairs = blueprint_of(network), []
    cells = blueprint.slices()
    for index, one in enumerate(blueprint.projections):
        source, target, *_ = draw_projection(blueprint, {}, index, seed)
        pairs.append((source + cells[one.source].start, target + cells[one.target].start))
    source, target = np.hstack(pairs)
    order = np.argsort(target, kind="stable")
    return Wiring(np.searchsorted(target[order], np.arange(blueprint.size + 1)), source[order])


def plain_increments(generators, steps):
    """The core's increments of noise on (step, process), from its generators' first state."""
    a, b, c, d = generators.reshape(-1, 4, 8).swapaxes(0, 1).copy()
    x = (np.arange(256) - 127.5) / 128
    of_byte = x * (1.253120729222881 + 0.12996655420972542 / (1.0668438628045864 - x**2))
    increments = np.empty((steps, generators.size))
    for row in increments:
        row[:] = of_byte[(a + d).view(np.uint8).reshape(-1, 8, 4).swapaxes(1, 2).ravel()]
        shifted = b << 9
        c ^= a
        d ^= b
        b ^= c
        a ^= d
        c ^= shifted
        d = d << 11 | d >> 21
    return increments


class Case(NamedTuple):
    network: hetlif.Network
    cells: xr.Dataset
    dt_ms: float = 0.2
    table: SynapseTable | None = None
    waveform: object = None

    def run(self, duration_ms, realizations=1, **options):
        options = {"method": "euler", "warmup_s": 0, "waveform": self.waveform} | options
        options.setdefault("synapses", self.table)
        arguments = (duration_ms / 1000, realizations, self.dt_ms, SEED)
        return hetlif.simulate(self.network, self.cells, *arguments, **options)

    def parts(self):
        wiring = draw_wiring(self.network) if self.table is None else self.table
        return self.network, cell_values(self.network, self.cells), wiring

    def plain_model(self):
        return build_model(*self.parts(), self.dt_ms)

    def blueprint(self):
        return blueprint_of(
            self.network, tables=as_tables(synapses=self.table, waveform=self.waveform)
        )

    def values(self):
        return values_of_each_cell(self.blueprint(), self.cells)

    def circuit(self, method="euler"):
        settings = Simulation(dt_ms=self.dt_ms, method=method)
        return build_circuit(self.blueprint(), self.values(), settings, SEED)

    def start(self, realization=0, seed=SEED):
        return initial_state(self.blueprint(), self.values(), self.circuit(), seed, realization)

    def first_voltages(self):
        return self.start().v[slots_of_cells(self.blueprint())].astype(float)


def case(regime, dt_ms=0.2, *, cells=None, table=None, waveform=None, **changes):
    """`cells` and `table` are functions of the network. By default q and theta are drawn."""
    network = hetlif.regime(regime, **changes)
    drawn = cells(network) if cells else hetlif.draw_cells(network, 1, 1, seed=SEED)
    return Case(network, drawn, dt_ms, table(network) if table else None, waveform)


def unlike_cells(network):
    """Every quantity differs in every cell. Some vectors of cells are one group, and some not."""
    rng, variables = np.random.default_rng(SEED), {}
    ranges = {"q{}": (0.5, 1.5), "theta{}": (0.8, 1.2), "tau_m{}_ms": (8, 30), "noise{}": (2, 4)}
    ranges |= {"tau_ref{}_ms": (0.5, 4), "offset{}": (-0.3, 0.3), "shared{}": (0, 0.5)}
    for suffix, dim, size in (("_e", "cell", network.n_e), ("_i", "cell_i", network.n_i)):
        for name, limits in ranges.items():
            bare = suffix == "_e" and name in ("q{}", "theta{}")
            variables[name.format("" if bare else suffix)] = (dim, rng.uniform(*limits, size))
        groups = np.where(np.arange(size) < size // 2, 7, rng.choice([0, 7, 900], size))
        variables[f"group{suffix}"] = (dim, groups)
    return xr.Dataset(variables)


def random_table(network, longest_delay_ms=3.0, inputs=40):
    """Some pairs come twice, some cells hear themselves, and a fifth of the delays are 0."""
    rng, cells = np.random.default_rng(SEED), network.n_e + network.n_i
    source, target = rng.integers(cells, size=(2, inputs * cells))
    weight = rng.exponential(np.where(source < network.n_e, 5, 40) / inputs)
    delay_ms = longest_delay_ms * np.maximum(rng.uniform(-0.25, 1, source.size), 0)
    return synapse_table(source, target, weight, delay_ms if longest_delay_ms else None)
