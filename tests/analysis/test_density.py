"""The conductance density, against traces, closed forms and the plain simulator."""

import numpy as np
import pytest
import xarray as xr

import hetlif
from core_cases import draw_wiring
from hetlif.analysis.packing import pack_densities, unpack_density
from networks_by_hand import cell_values
from plain_simulator import build_model, history

SMALL = {"n_e": 100, "n_i": 25}
NETWORKS = {
    "noisy_rhythm": hetlif.regime("noisy_rhythm"),
    "asynchronous": hetlif.regime("asynchronous"),
    "sharp_rhythm": hetlif.regime("sharp_rhythm"),
    "weak": hetlif.regime("asynchronous", gamma_ee=1e-3, gamma_ei=1e-3, **SMALL),
    "runaway": hetlif.regime("noisy_rhythm", gamma_ee=60, **SMALL),
    "runaway_with_no_rest": hetlif.regime("noisy_rhythm", gamma_ee=400, tau_ref_ms=0, **SMALL),
}
every_network = pytest.mark.parametrize("name", NETWORKS)


@pytest.fixture(scope="module")
def runs():
    return {
        name: hetlif.simulate(
            network, hetlif.draw_cells(network, 1, 1), 10, 2, record="conductances"
        )
        for name, network in NETWORKS.items()
    }


@every_network
def test_no_sample_falls_off_the_grid(runs, name):
    density = hetlif.conductance_density(runs[name])
    assert runs[name].conductance_count.sum() == runs["asynchronous"].conductance_count.sum()
    assert density.probability.min() >= 0
    assert density.probability.sum() == pytest.approx(1, abs=1e-12)
    np.testing.assert_allclose(density.marginal_e, density.probability.sum("g_i"))
    np.testing.assert_allclose(density.marginal_i, density.probability.sum("g_e"))


def test_the_runaway_networks_run_away_and_one_passes_the_last_edge(runs):
    assert runs["runaway"].rate_e.mean() > 300
    assert hetlif.conductance_density(runs["runaway_with_no_rest"]).marginal_e[-1] > 0.99


@every_network
def test_the_mass_of_a_bin_lies_inside_it(runs, name):
    density = hetlif.conductance_density(runs[name])
    has_mass = density.probability > 0
    for centre, lower in ((density.centre_e, density.g_e), (density.centre_i, density.g_i)):
        (axis,) = lower.dims
        upper = lower.shift({axis: -1}, fill_value=np.inf)
        # Samples are float32, and are summed to the nearest 2e-7.
        inside = (centre >= lower * (1 - 1e-6) - 1e-6) & (centre <= upper * (1 + 1e-6) + 1e-6)
        assert np.array_equal(inside, has_mass)


@every_network
@pytest.mark.parametrize(("population", "prefix"), [("E", ""), ("I", "i_cells_")])
def test_x0_and_x1_are_those_of_the_traces(runs, name, population, prefix):
    """The traces hold every cell in every step, and the density a sample of them.

    Cells differ from their mean by tens of percent, and there are over 1e4 independent samples.
    """
    run, network = runs[name], NETWORKS[name]
    onto = run.sel(population=population)
    g_e, g_i = (trace.values.mean(dtype=float) for trace in (onto.trace_g_e, onto.trace_g_i))
    density = hetlif.conductance_density(run)
    x0, x1 = (density[prefix + name].item() for name in ("x0", "x1"))
    assert x0 == pytest.approx(g_e + g_i, rel=0.01)
    drive_e, drive_i = g_e * network.reversal_e, g_i * network.reversal_i
    assert x1 == pytest.approx(drive_e + drive_i, abs=0.01 * (drive_e - drive_i))


@every_network
def test_the_mean_conductances_follow_from_the_rates(runs, name):
    """A spike gives G an area of alpha tau_rise, so the mean of g is gamma alpha tau_rise nu."""
    run, n = runs[name], NETWORKS[name]
    wiring = draw_wiring(n, run.seed)
    heard = wiring.sources[: wiring.start[n.n_e]]
    heard_per_ms = np.hstack([run.rate_e, run.rate_i]).mean(axis=0)[heard] / 1000
    g_e = n.gamma_ee * n.alpha_e * n.tau_rise_e_ms * heard_per_ms[heard < n.n_e].mean()
    g_i = n.gamma_ei * n.alpha_i * n.tau_rise_i_ms * heard_per_ms[heard >= n.n_e].mean()
    density = hetlif.conductance_density(run)
    # The sampling error, as above, and a burst that straddles either end of the run.
    assert (density.probability * density.centre_e).sum().item() == pytest.approx(g_e, rel=0.01)
    assert (density.probability * density.centre_i).sum().item() == pytest.approx(g_i, rel=0.01)


def test_the_density_is_of_single_cells_without_q():
    """With 8 and 2 inputs a cell, g varies several times as much as its population mean."""
    network = hetlif.regime("asynchronous", n_e=100, n_i=25, connection_probability=0.08)
    cells = hetlif.draw_cells(network, sigma_q=1.8)
    model = build_model(network, cell_values(network, cells), draw_wiring(network, 1), 0.2)
    rng = np.random.default_rng(1)
    plain = history(model, rng.random(125), np.zeros(126), rng.standard_normal((20_000, 126)))
    density = hetlif.conductance_density(hetlif.simulate(network, cells, 40, 1))
    for marginal, g in ((density.marginal_e, plain.g_e), (density.marginal_i, plain.g_i)):
        samples = np.sort(g[1000::5, :100] / cells.q.values, axis=None)
        upper_edges = marginal[marginal.dims[0]].values[1:]
        expected = np.searchsorted(samples, upper_edges) / samples.size
        # 25 I cells fire 2,000 spikes in the plain run, which fixes a probability to about 0.015.
        assert np.abs(marginal.cumsum().values[:-1] - expected).max() < 0.05


def test_a_silent_network_has_all_its_mass_at_zero():
    network = hetlif.regime("asynchronous", sigma_e=0, sigma_i=0, **SMALL)
    run = hetlif.simulate(network, hetlif.draw_cells(network), 0.1, 1)
    density = hetlif.conductance_density(run)
    assert density.probability.sel(g_e=0, g_i=0) == 1
    assert density.x0 == 0 and density.x1 == 0


@pytest.mark.parametrize(
    "spoil",
    [
        lambda run: xr.Dataset(),
        lambda run: run.conductance_count,
        lambda run: xr.concat([run, run], "copy"),
        lambda run: xr.concat([run, run], "g_e", data_vars="minimal"),
        lambda run: run.drop_vars("i_cells_conductance_sum_e"),
        lambda run: run.where(run.g_e < 0.1),
        lambda run: run.drop_attrs(),
        lambda run: run.drop_attrs().assign_attrs(run.attrs),
    ],
)
def test_what_is_not_one_whole_run_is_refused(runs, spoil):
    with pytest.raises(hetlif.InputError, match=r"(?i)simulate"):
        hetlif.conductance_density(spoil(runs["weak"]))


def test_packed_densities_unpack_as_they_were(runs):
    densities = [hetlif.conductance_density(run) for run in runs.values()]
    packed = pack_densities(densities)
    assert "gamma_ee" not in packed.attrs
    for point, density in enumerate(densities):
        xr.testing.assert_identical(
            unpack_density(packed, point).assign_attrs(density.attrs), density
        )
