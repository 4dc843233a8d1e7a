"""Every quantity of E and I cells: drawn, given, measured, correlated and checked."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.mathtext import MathTextParser
from scipy import stats

import hetlif
from hetlif.errors import HetlifWarning
from hetlif.presets.parameters import PARAMETERS, Heterogeneity, axis_label
from hetlif.presets.quantities import NAMES
from hetlif.presets.regime_cells import network_and_cells
from networks_by_hand import cell_values

pytestmark = pytest.mark.filterwarnings("error::hetlif.errors.HetlifWarning")

NETWORK = hetlif.regime("asynchronous")
LARGE = NETWORK.replace(n_e=20_000, n_i=20_000, connection_probability=0)
LEVELS = {name: one.level(of) for name, (one, of) in NAMES.items() if one.drawing}
LOG_NORMAL = ("tau_m", "tau_ref", "noise")
ALL = dict.fromkeys(LEVELS.values(), 0.5)


def table(rows=50):
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "theta": rng.uniform(0.8, 1.2, rows),
            "tau_m_e_ms": rng.uniform(10, 30, rows),
            "offset_i": rng.normal(size=rows),
        }
    ).round(9)


def rows_of(*columns):
    return set(zip(*(np.asarray(column) for column in columns), strict=True))


def test_each_quantity_has_its_distribution_and_all_are_independent():
    cells = hetlif.draw_cells(LARGE, **ALL)
    width = np.sqrt(np.log(1.25))
    expected = {
        "q_i": stats.uniform(0.75, 0.5),
        "theta_i": stats.truncnorm(-2.5, 2.5, 1, 0.04),
        "offset_e": stats.norm(0, 0.5),
        "offset_i": stats.norm(0, 0.5),
    }
    means = {"tau_m_e_ms": 20, "tau_m_i_ms": 20, "tau_ref_e_ms": 2, "tau_ref_i_ms": 2}
    for name, mean in (means | {"noise_e": 3.5, "noise_i": 4}).items():
        expected[name] = stats.lognorm(width, scale=mean / np.sqrt(1.25))
        assert expected[name].stats() == pytest.approx((mean, (mean / 2) ** 2))
    for name, distribution in expected.items():
        # At this size the test sees an error of 1.4% in the distribution function.
        assert stats.kstest(cells[name], distribution.cdf).pvalue > 1e-3, name
    between = np.corrcoef([cells[name] for name in LEVELS]) - np.eye(len(LEVELS))
    assert abs(between).max() < 4 / np.sqrt(LARGE.n_e)  # 4 standard errors


@pytest.mark.parametrize("name", LEVELS)
def test_adding_a_quantity_moves_no_other(name):
    alone = hetlif.draw_cells(NETWORK, **{LEVELS[name]: 0.5})
    assert alone.data_vars.keys() & NAMES == {"q", "theta", name}
    xr.testing.assert_identical(alone[name], hetlif.draw_cells(NETWORK, **ALL)[name])


@pytest.mark.parametrize("correlation", [-0.7, 0, 0.7])
@pytest.mark.parametrize("name", [name for name in LEVELS if name not in ("q", "q_i")])
def test_q_can_be_tied_to_any_drawn_quantity(name, correlation):
    suffix = "_i" * (NAMES[name][1] == "i")
    before = hetlif.draw_cells(NETWORK, **ALL)
    tie = {f"correlation{suffix}": correlation, f"correlate{suffix}": name}
    cells = hetlif.draw_cells(NETWORK, **ALL, **tie)
    assert np.corrcoef(cells[f"q{suffix}"], cells[name])[0, 1] == pytest.approx(
        correlation, abs=1e-9
    )
    assert cells[f"correlation_reached{suffix}"].item() == pytest.approx(correlation, abs=1e-9)
    assert cells[name].mean().item() == pytest.approx(before[name].mean().item(), abs=1e-9)
    if NAMES[name][0].drawing.distribution == "log_normal":
        assert np.log(cells[name].values).std() == pytest.approx(np.log(before[name].values).std())
    assert all(cells[other].equals(before[other]) for other in LEVELS if other != name)


def test_a_wide_quantity_stays_positive_within_the_range_that_a_refusal_names():
    wide = {"correlate": "tau_m", "cv_tau_m_e": 2}
    with pytest.raises(hetlif.InputError, match=r"cannot reach a correlation of 0\.99") as refusal:
        hetlif.draw_cells(NETWORK, 1, correlation=0.99, **wide)
    for end in map(float, re.search(r"allow (\S+) to (\S+); ", str(refusal.value)).groups()):
        cells = hetlif.draw_cells(NETWORK, 1, correlation=end, **wide)
        assert cells.tau_m_e_ms.min() > 0
        assert np.corrcoef(cells.q, cells.tau_m_e_ms)[0, 1] == pytest.approx(end, abs=0.005)


@pytest.mark.parametrize(
    ("name", "mean"),
    [
        (name, one.defaults[of == "i"])
        for name, (one, of) in NAMES.items()
        if one.stem in LOG_NORMAL
    ],
)
def test_cells_drawn_around_one_network_s_value_do_not_override_another_s(name, mean):
    cells = hetlif.draw_cells(NETWORK, **{LEVELS[name]: 0.1})
    other = NETWORK.replace(**{mean: getattr(NETWORK, mean) / 2})
    with pytest.raises(hetlif.InputError, match=f"{name} was drawn around {mean}"):
        cell_values(other, cells)
    redrawn = cell_values(other, hetlif.draw_cells(other, **{LEVELS[name]: 0.1}))
    np.testing.assert_allclose(redrawn[name], cells[name] / 2)
    # Values that were given are meant to override, and other parameters are free to change.
    given = hetlif.draw_cells(NETWORK, **{name: cells[name]})
    for network, kept in ((other, given), (NETWORK.replace(gamma_ee=1), cells)):
        np.testing.assert_array_equal(cell_values(network, kept)[name], cells[name])


def test_the_simulator_and_the_theories_refuse_the_cells_of_another_network():
    network = NETWORK.replace(n_e=40, n_i=10)
    cells = hetlif.draw_cells(network, cv_noise_e=0.1)
    run = hetlif.simulate(network, cells, 1, 1)
    other, density = network.replace(sigma_e=2), hetlif.conductance_density(run)
    for call in (
        lambda: hetlif.simulate(other, cells, 1, 1),
        lambda: hetlif.simulate(other, run, 1, 1),
        lambda: hetlif.predict_rates(other, cells, density),
        lambda: hetlif.solve_population(other, cells),
    ):
        with pytest.raises(hetlif.InputError, match=r"drawn around sigma_e = 3\.5"):
            call()


def test_arrays_stay_with_their_cells():
    offsets, groups = np.linspace(-1, 1, 800), np.arange(200) % 3
    cells = hetlif.draw_cells(
        NETWORK,
        1,
        correlation=0.6,
        correlate="offset_e",
        offset_e=offsets,
        group_i=groups,
        shared_e=0.2,
    )
    assert np.array_equal(cells.offset_e, offsets) and np.array_equal(cells.group_i, groups)
    assert (cells.shared_e == 0.2).all()
    assert np.array_equal(np.sort(cells.q), np.sort(hetlif.draw_cells(NETWORK, 1).q))
    assert np.corrcoef(cells.q, offsets)[0, 1] == pytest.approx(0.6, abs=1e-3)


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.to_dict("list"),
        lambda frame: frame.rename_axis("cell").to_xarray(),
    ],
    ids=["frame", "mapping", "dataset"],
)
@pytest.mark.parametrize("correlation", [None, 0.5])
def test_measured_rows_stay_together_in_either_population(form, correlation):
    cells = hetlif.draw_cells(
        NETWORK,
        1,
        correlation=correlation,
        measured=form(table()),
        measured_i=form(table()),
        sigma_q_i=1,
        correlation_i=correlation,
        correlate_i="tau_m_i_ms",
    )
    whole = rows_of(*table().values.T)
    assert rows_of(cells.theta, cells.tau_m_e_ms, cells.offset_e) == whole
    assert rows_of(cells.theta_i, cells.tau_m_i_ms, cells.offset_i) <= whole
    if correlation:
        assert np.corrcoef(cells.q_i, cells.tau_m_i_ms)[0, 1] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"measured_i": table().assign(theta_i=1.0)}, "column 'theta' is not used"),
        ({"cv_tau_ref_i": 0.3}, "cv_tau_ref_i has no effect"),
    ],
)
def test_what_has_no_effect_gets_a_warning(arguments, message):
    with pytest.warns(HetlifWarning, match=message):
        hetlif.draw_cells(NETWORK.replace(tau_ref_ms=0), **arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cv_tau_m": 0.3}, "Did you mean 'cv_tau_m_"),
        ({"measured": table().rename(columns={"tau_m_e_ms": "tau_m"})}, "mean 'tau_m_e_ms'"),
        ({"correlate": "q"}, "cannot be tied"),
        ({"sigma_q": 1, "correlation": 0.2, "correlate": "noise_e"}, "cv_noise_e is 0"),
        ({"sigma_theta_i": 1, "correlation_i": 0.2}, "correlation_i.*sigma_q_i is 0"),
        ({"sigma_q_i": 3}, "sigma_q_i"),
        ({"noise_i": np.ones(800)}, "200 I cells"),
        ({"noise_e": 1, "cv_noise_e": 0.1}, "no effect on a given"),
        ({"theta": 1, "measured": table()}, "both measured and given"),
        ({"q": np.arange(800), "theta": 1 + np.arange(800), "correlation": 0}, "fix it already"),
        ({"tau_m_i_ms": np.arange(200)}, "is 0 in cell 0"),
        ({"shared_e": 1.5}, "from 0 to 1"),
        ({"group_e": 0.5}, "whole number"),
        ({"measured_i": {"q": [1, 1, -1]}}, "row 2.*negative"),
        ({"measured": {"q": [1, 1], "theta": [1]}}, "one length"),
        ({"measured": {"q": ["1 mV"]}}, "not a plain number"),
        ({"measured": [1, 2]}, "not a table"),
    ],
)
def test_impossible_quantities_are_refused(arguments, message):
    with pytest.raises(hetlif.InputError, match=message):
        hetlif.draw_cells(NETWORK, **arguments)


def test_what_cells_leave_out_comes_from_the_network():
    network = NETWORK.replace(
        n_e=3, n_i=2, connection_probability=1, noise_correlation=0.1, tau_m_ms=15
    )
    cells = xr.Dataset({"noise_e": ("cell", [1, 2, 3]), "rate_e": ("cell", [5, 5, 5])})
    values = cell_values(network, cells)
    assert len(values) == 16
    expected = {"noise_e": [1, 2, 3], "noise_i": [4, 4], "tau_m_i_ms": [15, 15], "q": [1, 1, 1]}
    for name, numbers in (expected | {"shared_i": [0.1, 0.1], "offset_e": [0, 0, 0]}).items():
        assert values[name].tolist() == numbers
    assert NAMES.keys() & network_and_cells(network, cells)[1].keys() == {"q", "theta", "noise_e"}
    with pytest.raises(hetlif.InputError, match="noise_i belongs on 'cell_i'"):
        cell_values(network, cells.rename(noise_e="noise_i"))


@pytest.mark.parametrize(
    ("name", "dim", "meant"),
    [
        ("tau_m", "cell", "tau_m_e_ms"),
        ("tau_ref_ms", "cell_i", "tau_ref_i_ms"),
        ("ofset_e", "cell", "offset_e"),
        ("Theta", "cell", "theta"),
        ("sigma_i", "cell_i", "noise_i"),
        ("q_e", "cell", "q"),
        ("tau_m", (), "tau_m_e_ms"),
    ],
)
def test_a_misspelled_quantity_is_refused(name, dim, meant):
    cells = xr.Dataset({name: (dim, [1.0, 1.0] if dim else 1.0), "q": 1.0})
    with pytest.raises(hetlif.InputError, match=f"{name!r}.*{meant!r}"):
        cell_values(NETWORK.replace(n_e=2, n_i=2), cells)


def test_results_and_notes_beside_the_cells_get_no_warning():
    names = ["rate_e", "gain_e", "phase_e", "fano_e", "isi_cv_e", "layer", "depth_um", "x"]
    cells = hetlif.draw_cells(NETWORK).assign({name: ("cell", np.ones(800)) for name in names})
    assert (cell_values(NETWORK, cells)["noise_e"] == 3.5).all()


def test_cells_record_their_levels():
    attrs = hetlif.draw_cells(NETWORK, **ALL, correlate_i="noise").attrs
    assert Heterogeneity.pick(attrs) == Heterogeneity(**ALL, correlate_i="noise_i")


def test_every_parameter_and_quantity_has_a_label_of_its_own_that_can_be_drawn():
    labels = {name: axis_label(name) for name in (*PARAMETERS, *NAMES)}
    assert len({labels[name] for name in PARAMETERS}) == len(PARAMETERS)
    for name, text in labels.items():
        assert MathTextParser("path").parse(text).width > 0
        assert text.endswith("(ms)") == name.endswith("_ms")


def test_drawn_cells_do_not_follow_the_last_bit_of_exp_or_log(monkeypatch):
    """NumPy picks its exp and log by the CPU, and they differ in that bit."""

    def drawn():
        network, spreads = hetlif.regime("asynchronous"), {"cv_tau_m_e": 0.4, "cv_noise_i": 0.2}
        return hetlif.draw_cells(network, 1, 1, 0.5, correlate="tau_m_e_ms", **spreads)

    here = drawn()
    for exact in (np.exp, np.log, np.log1p):
        monkeypatch.setattr(np, exact.__name__, lambda x, f=exact: np.nextafter(f(x), np.inf))
    assert drawn().identical(here)
