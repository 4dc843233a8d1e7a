"""The networks that are compared."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
import yaml

from crosscheck.plan import PAPERS_CASES, PLANS
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cells import CellValues, values_of_each_cell
from hetlif.networks.synapse_table import SynapseTable, synapse_table
from hetlif.networks.tables import Table
from hetlif.presets.as_file import in_degree
from hetlif.presets.parameters import Network, regime
from hetlif.presets.quantities import NAMES
from hetlif.presets.regime_cells import network_and_cells
from hetlif.presets.translator import blueprint_of
from hetlif.readers.network_file import read_network
from hetlif.simulation.wiring import draw_projection
from hetlif.study.draw_cells import draw_cells

SEED = 1
TRAITS_FILE = Path(__file__).with_name("traits.yaml")
_SPREAD = 0.3


class Case(NamedTuple):
    """A network, its cells, and its table of synapses unless the wiring is drawn."""

    network: Any  # the paper's, or a file's
    cells: xr.Dataset
    synapses: SynapseTable | None = None

    def blueprint(self) -> Blueprint:
        tables = {"synapses": Table(self.synapses, "synapses")} if self.synapses else {}
        return network_and_cells(self.network, self.cells, tables)[0].blueprint

    def values(self) -> CellValues:
        return values_of_each_cell(self.blueprint(), self.cells.variables)


def named_case(name: str) -> Case:
    """Return a shipped network, a regime, `traits`, or `any_cell`.

    The last has all that the paper's network can have.
    """
    if name == "traits":
        return traits_case()
    if name not in PAPERS_CASES:
        return file_case(name, **PLANS[name].parameters)
    if name != "any_cell":
        return paper_case(regime(name))
    network = regime("noisy_rhythm", gamma_ee=8, bias_e=0.3, bias_i=-0.1, g_det=0.2)
    rng, sizes = np.random.default_rng(SEED), {"e": network.n_e, "i": network.n_i}
    arrays: dict[str, Any] = {}
    for population, size in sizes.items():
        arrays[f"shared_{population}"] = rng.uniform(0, 0.3, size)
        arrays[f"group_{population}"] = rng.integers(4, size=size)
    return Case(network, varied_cells(network, **arrays), varied_synapses(network))


def file_case(name: str, **parameters: float) -> Case:
    """Return a shipped network with its cells."""
    network = read_network(name, parameters=parameters)
    return Case(network, draw_cells(network, seed=SEED))


def traits_case(**parameters: float) -> Case:
    """Return traits.yaml, whose 20 recorded cells fire at random, at 20 Hz for 10 s."""
    rng, file = np.random.default_rng(SEED), yaml.safe_load(TRAITS_FILE.read_text("utf-8"))
    # Brian2 lets a cell fire once in a step, so the times are different whole ms.
    times_s = np.sort(rng.choice(10_000, 4000, replace=False)) / 1000
    spikes = pd.DataFrame({"unit": rng.integers(20, size=times_s.size), "time_s": times_s})
    file["populations"]["tape"]["spikes"] = spikes
    network = read_network(file, parameters=parameters)
    return Case(network, draw_cells(network, seed=SEED))


def paper_case(network: Network) -> Case:
    """Return the cells of Ly (2015), Fig. 1: sigma_q = sigma_theta = 1, drawn independently."""
    return Case(network, draw_cells(network, sigma_q=1, sigma_theta=1, seed=SEED))


def varied_cells(network: Network, **arrays: Any) -> xr.Dataset:
    """Draw every quantity of E and I cells: q and theta at level 1, the rest at 0.3.

    Noiseless cells stay so.
    """
    levels: dict[str, Any] = {
        level: 1.0 if quantity.stem in ("q", "theta") else _SPREAD
        for quantity, population in NAMES.values()
        if (level := quantity.level(population))
    }
    if not network.sigma_i:
        del levels["cv_noise_i"]
    return draw_cells(network, seed=SEED, **levels, **arrays)


def varied_synapses(network: Network) -> SynapseTable:
    """Return the drawn wiring, with weights of 0.5 to 1.5 gamma / K and delays of 0.2 to 3 ms."""
    source, target, weight = drawn_synapses(network).columns().values()
    rng = np.random.default_rng(SEED)
    weight = weight * rng.uniform(0.5, 1.5, source.size)
    return synapse_table(source, target, weight, rng.uniform(0.2, 3, source.size))


def drawn_synapses(network: Network) -> SynapseTable:
    """Return the wiring that hetlif draws, with the weights gamma / K."""
    blueprint, columns = blueprint_of(network), []
    cells = blueprint.slices()
    for index, one in enumerate(blueprint.projections):
        source, target, *_ = draw_projection(blueprint, {}, index, SEED)
        gamma = getattr(network, f"gamma_{one.target}{one.source}")
        weight = np.full(
            source.size, gamma / in_degree(network, blueprint.population(one.source).size)
        )
        columns.append((source + cells[one.source].start, target + cells[one.target].start, weight))
    return synapse_table(*np.hstack(columns))
