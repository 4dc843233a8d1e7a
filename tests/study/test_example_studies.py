"""The shipped examples compare what their comments say that they compare."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from tools import synthetic_spikes

import hetlif
from hetlif.presets.parameters import regime
from hetlif.study.checking import load_study

CONFIG = Path(__file__).parents[2] / "config"


def sweeps(name):
    return load_study([CONFIG / f"{name}.yaml"]).sweeps


def test_as_printed_starts_from_the_working_model_and_undoes_one_correction():
    table_1 = {"tau_rise_e_ms": 5, "tau_decay_e_ms": 1, "tau_rise_i_ms": 10, "tau_decay_i_ms": 2}
    printed = {
        "synapses": table_1,
        "wiring": {"wiring": "bernoulli"},
        "floor": {"voltage_floor": False},
        "indices": {"gamma_ei": 8, "gamma_ie": 10},
        "jumps": {"alpha_e": 1 * (1 - 0.2 / 1), "alpha_i": 2 * (1 - 0.2 / 2)},
        "refractory": {"tau_ref_ms": 2.2},
    }
    studied = sweeps("examples/as_printed")
    assert {name.rpartition("_")[2] for name in studied} == set(printed)
    for name, grid in studied.items():
        base, _, undone = name.rpartition("_")
        networks = [point.network.network for point in grid.points]
        assert networks == [regime(base), regime(base, **printed[undone])]


def test_network_size_keeps_the_in_degree_or_the_probability():
    studied = sweeps("examples/network_size")
    for network in (point.network.network for point in studied["same_in_degree"].points):
        inputs = [network.connection_probability * size for size in (network.n_e, network.n_i)]
        assert inputs == pytest.approx([160, 40])
    for network in (point.network.network for point in studied["same_probability"].points):
        assert network == regime("noisy_rhythm", n_e=4 * network.n_i, n_i=network.n_i)


def test_the_reversal_map_holds_the_asynchronous_regime():
    networks = [point.network.network for point in sweeps("examples/reversal")["reversal"].points]
    assert networks.count(regime("asynchronous")) == 3


def synthetic_rates():
    """What the comments of examples/fit.yaml and the title of its table say that it holds."""
    rates = {}
    for index, (column, name) in enumerate(
        {"quiet": "asynchronous", "active": "sharp_rhythm"}.items()
    ):
        cells = hetlif.draw_cells(regime(name), 1, 0.8, 0.5, seed=100)
        run = hetlif.simulate(
            regime(name), cells, 20, 1, seed=100, method="second_order", first_realization=index
        )
        rates[column] = run.rate_e.values[0, :100]
    return pd.DataFrame(rates).rename_axis("cell")


def test_the_table_of_the_example_fit_comes_from_its_stated_parameters_and_method():
    (plan,) = load_study([CONFIG / "examples/fit.yaml"]).fits.values()
    bank = plan.banks[""]
    assert bank.specification["simulation"]["method"] == "second_order"
    expected = synthetic_rates()[bank.recorded["conditions"]].T
    np.testing.assert_allclose(bank.recorded["rates_hz"], expected, atol=1e-4)


def test_the_example_phy_folder_is_what_its_script_writes(tmp_path):
    synthetic_spikes.write(tmp_path)
    for path in tmp_path.iterdir():
        assert path.read_bytes() == (synthetic_spikes.FOLDER / path.name).read_bytes()
