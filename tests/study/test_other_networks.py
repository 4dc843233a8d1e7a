"""Networks that are not the paper's, from a run to every summary, table and figure."""

import numpy as np
import pytest
import xarray as xr

import hetlif
from hetlif.analysis.packing import pack_densities, unpack_density
from hetlif.figures import activity, overview
from hetlif.figures.style import styled
from hetlif.networks.blueprint import Blueprint, Population, Projection, Receptor, Variable
from hetlif.networks.stimuli import Stimulus
from hetlif.networks.wiring_rules import InDegree
from hetlif.storage.netcdf import save
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.assemble import assemble
from hetlif.study.sweeps.effects import levels_of
from hetlif.tables import overview as table_of
from hetlif.tables import parameters
from hetlif.tables.writing import csv_text, html_text
from networks_by_hand import simulate_blueprint

REVERSALS = {"ampa": 0.0, "gaba": -80.0, "slow": -90.0}
RECEPTORS = (
    Receptor("jump"),
    Receptor("current", 3.0),
    *(Receptor(name, 5.0, None, reversal) for name, reversal in REVERSALS.items()),
)
# pyr has three conductances, pv has two, and sst has none.
SYNAPSES = [
    *(("pyr", "pyr", "ampa", 0.02), ("pv", "pyr", "gaba", 0.05), ("sst", "pyr", "slow", 0.02)),
    *(("pyr", "pv", "ampa", 0.03), ("pv", "pv", "gaba", 0.05)),
    *(("pyr", "sst", "jump", 0.2), ("pv", "sst", "current", -0.3)),
]
# The file's own parameters. One has the name of the paper's, and another meaning.
AXES = {"drive": {"drive": [0.0, 3.123456789], "n_e": [8, 12]}}
RECORD = ["spikes", "conductances", "statistics"]


def population(name, size, drive=0.0):
    values = {
        "theta": -50,
        "rest": -52 + drive,
        "reset": -60,
        "tau_m": 10,
        "tau_ref": 2,
        "noise": 4,
    }
    threshold = Variable(f"threshold_{name}_mv", f"threshold of a {name} cell", "mV")
    return Population(name, size, values, {"theta": threshold})


def three_populations(drive, size):
    return Blueprint(
        (population("pyr", 40, drive), population("pv", 10), population("sst", size)),
        RECEPTORS,
        tuple(Projection(*names, InDegree(5), weight, 1.0) for *names, weight in SYNAPSES),
        (Stimulus({"pyr": 2.0}, start_s=1.0),),
    )


def simulated(blueprint):
    cells = xr.Dataset({"threshold_pyr_mv": ("cell_pyr", np.linspace(-52, -48, 40))})
    return simulate_blueprint(blueprint, cells, 2, 3, warmup_s=0.1, record=RECORD)


def drawn(module, summary):
    with styled():
        return module.draw({"mine": summary}, FigureStyle())


@pytest.fixture(scope="module")
def runs():
    return [simulated(three_populations(*row)) for row in zip(*AXES["drive"].values(), strict=True)]


@pytest.fixture(scope="module")
def densities(runs):
    return [hetlif.conductance_density(run) for run in runs]


@pytest.fixture(scope="module")
def sweep(runs, densities, tmp_path_factory):
    path = tmp_path_factory.mktemp("three") / "mine.nc"
    attrs = runs[0].attrs | {"sweep": "mine", "eta": 2.5}
    save(assemble(AXES, runs, xr.concat(densities, "point"), {}, attrs), path)
    return hetlif.load(path)


@pytest.fixture(scope="module")
def summary(sweep):
    return hetlif.summarize(sweep)


@pytest.mark.parametrize("name", ["pyr", "pv"])
def test_the_densities_have_the_means_of_the_traces(runs, densities, name):
    """The traces hold every cell in every step, and a density over 1e4 samples of them."""
    onto = runs[1].sel(population=name)
    means = np.nan_to_num([onto[f"trace_g_{one}"].values.mean() for one in REVERSALS])
    drive = means @ list(REVERSALS.values())
    assert densities[1][f"{name}_cells_x0"] == pytest.approx(means.sum(), rel=0.02)
    assert densities[1][f"{name}_cells_x1"] == pytest.approx(drive, rel=0.02)


def test_conductances_are_joint_up_to_two_and_unpack_as_they_were(densities):
    grids = {name: one.dims for name, one in densities[1].items() if name.endswith("probability")}
    assert grids == {f"pyr_cells_{name}_probability": (f"g_{name}",) for name in REVERSALS} | {
        "pv_cells_probability": ("g_ampa", "g_gaba")
    }
    xr.testing.assert_equal(unpack_density(pack_densities(densities), 1), densities[1])


def test_each_population_is_summarized_at_its_own_size(runs, summary):
    for index, run in enumerate(runs):
        point = summary.isel(drive=index)
        for name in ("pyr", "pv", "sst"):
            rates_hz, psth_hz = run[f"rate_{name}"].mean("realization"), run[f"psth_{name}"]
            assert point[f"min_{name}"] == pytest.approx(rates_hz.min().item())
            assert point[f"mean_{name}"] == pytest.approx(rates_hz.mean().item())
            on_hz = psth_hz.sel(psth_time=slice(1000, None)).mean().item()
            assert point[f"rate_on_{name}"] == pytest.approx(on_hz)
        edges = (run[f"g_{k}"][run[f"pyr_cells_{k}_conductance_count"] > 0] for k in REVERSALS)
        assert point.euler_load_pyr == pytest.approx(sum(g.max().item() for g in edges) * 0.2 / 10)
    assert (summary.rate_correlation_threshold_pyr_mv < -0.9).all()
    assert not {"euler_load_sst", "rhythm_index_range", "mean_e"} & set(summary)
    assert [name for name, one in summary.items() if {"units", "long_name"} - set(one.attrs)] == []


def test_effects_and_tables_name_each_population_and_the_files_parameters(summary):
    found = hetlif.effects(summary).set_index("measure")
    assert found.loc["mean_pyr", ["from", "trend"]].tolist() == ["drive = 0, n_e = 8", "rises"]
    assert {"sd_corrected_sst", "rate_on_pv", "mean_isi_cv_pv"} <= set(found.index)
    table = table_of.build({"mine": summary})
    np.testing.assert_array_equal(table.mean_sst_hz, summary.mean_sst)
    assert "blueprint" not in table
    assert csv_text(table).splitlines()[2].startswith("3.123456789,12,")
    assert "<th>mean_sst_hz</th>" in html_text(table, "mine")
    listed = parameters.build({"mine": summary}).set_index("name")["sweep mine"]
    assert (listed.n_e, listed.eta, listed.dt_ms) == ("varied: 8, 12", "2.5", "0.2")
    assert "gamma_ee" not in listed
    assert summary.n_e.long_name == "n_e"


def test_both_figures_show_each_population(runs, summary):
    figure, numbers = drawn(overview, summary)
    np.testing.assert_array_equal(numbers[numbers.variable == "mean_sst"].value, summary.mean_sst)
    assert "Mean pv rate (Hz)" in [ax.get_ylabel() for ax in figure.axes]
    figure, _ = drawn(overview, summary.isel(drive=0))
    assert "pyr threshold $\\theta$ (mV)" in [ax.get_xlabel() for ax in figure.axes]
    _, numbers = drawn(activity, summary)
    run, dots = runs[1], numbers[(numbers.point == 1) & (numbers.series == "sst")]
    own = (run.spike_realization == 0) & (run.spike_time_ms < 1000) & (run.spike_cell >= 50)
    np.testing.assert_array_equal(dots.cell, run.spike_cell[own])


def test_neo_gets_a_points_own_cells(runs, sweep):
    trains = list(hetlif.to_neo(sweep.isel(drive=0)).segments[0].spiketrains)
    assert trains[0].annotations == {"population": "pyr", "cell": 0, "threshold_pyr_mv": -52}
    assert trains[-1].annotations == {"population": "sst", "cell": 7}
    assert [train.size / 2 for train in trains[50:]] == runs[0].rate_sst[0].values.tolist()


@pytest.mark.parametrize("count", [1, 8])
def test_a_network_without_conductances_is_summarized_and_drawn(count):
    names = ["pyr", *(f"L{k}" for k in range(1, count))]
    populations = tuple(population(name, 40 if name == "pyr" else 3) for name in names)
    run = simulated(Blueprint(populations, RECEPTORS[:1], ()))
    assert list(hetlif.conductance_density(run)) == ["blueprint"]
    summary = hetlif.summarize(run)
    assert summary.state == "asynchronous"
    means = [name for name in levels_of(summary).measure if name.removeprefix("mean_") in names]
    assert means == [f"mean_{name}" for name in names]
    figure, _ = drawn(overview, summary)
    assert sum(ax.get_xlabel().endswith("by rate") for ax in figure.axes) == min(count, 2)
    assert ("more on each cell" in figure.legends[0].get_title().get_text()) == (count == 8)
    figure, _ = drawn(activity, summary)
    heights = [text.get_position()[1] for text in figure.axes[0].texts[1:]]
    assert len(heights) == count and (np.diff(heights) > 0.099).all() and max(heights) < 1


def test_a_physical_network_has_its_units_and_its_load_counts_the_leak():
    """A train of 2 spikes a ms, each of 1 nS for 5 ms, gives 10 nS, and so -800 pA at 0 mV."""
    values = {"theta": -50, "rest": -45, "reset": -60, "capacitance": 200, "g_leak": 25}
    inputs = (
        Stimulus({"e": 2000.0}, "constant", receptor="gaba"),
        Stimulus({"e": 50.0}, "sine", hz=20, is_current=True),
    )
    cells = (Population("e", 8, values),)
    blueprint = Blueprint(cells, RECEPTORS[3:4], (), inputs, is_physical=True)
    run = simulate_blueprint(blueprint, xr.Dataset(), 1, 2, warmup_s=0.1)
    summary = hetlif.summarize(run)
    assert (summary.x0.units, summary.x1.units, summary.gain_e.units) == ("nS", "pA", "Hz/pA")
    # 32,000 spikes give the mean to 0.6%.
    assert [summary.x0, summary.x1] == pytest.approx([10, -800], rel=0.03)
    largest_ns = run.g_gaba[run.conductance_count > 0].max().item()
    assert summary.euler_load == pytest.approx(0.2 * largest_ns / 200)
    assert {"x0_ns", "population_gain_e_hz_per_pa"} <= set(table_of.build({"mine": summary}))
