"""`hetlif.causes`, where the answer is known.

Uncoupled leaky cells without noise have the rate 1 / (tau_ref + tau_m ln(mu / (mu - theta))). The
shares that follow from it are worked out here by the definition, on the very cells of the run.
"""

import math
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import hetlif

# The definition's shares and the learned ones may differ by 3 points of the variance.
POINTS = 0.03
CELL = {"tau_m_ms": 20, "tau_ref_ms": 2, "rest_mv": 0, "reset_mv": 0, "threshold_mv": 10}
JUMP = {"receptors": {"jump": {}}}


def normal(mean, sd):
    return {"normal": {"mean": mean, "sd": sd, "low": mean - 3 * sd, "high": mean + 3 * sd}}


UNEQUAL = {"bias_mv": normal(15, 1.5), "threshold_mv": normal(10, 0.7), "tau_m_ms": normal(20, 2)}


def simulated(populations, seconds=4, realizations=2, **keys):
    populations = {name: {"size": 1000} | own for name, own in populations.items()}
    network = hetlif.network({"populations": populations} | keys)
    return hetlif.simulate(network, hetlif.draw_cells(network), seconds, realizations, warmup_s=0.1)


def uncoupled(seconds=4, realizations=2, **keys):
    return simulated({"e": CELL | keys}, seconds, realizations)


def rate_hz(bias_mv, threshold_mv, tau_m_ms=20):
    gap_mv = np.maximum(bias_mv - threshold_mv, 1e-300)
    return (bias_mv > threshold_mv) * 1000 / (2 + tau_m_ms * np.log(bias_mv / gap_mv))


def columns_of(run, names):
    return {name: run["{}_e_{}".format(*name.rsplit("_", 1))].values for name in names}


def shapley(function, columns):
    def worth(free):
        held = {name: x if name in free else np.median(x) for name, x in columns.items()}
        return np.var(function(**held))

    count = len(columns)
    return {
        name: sum(
            (worth({*rest, name}) - worth(rest)) / (count * math.comb(count - 1, size))
            for size in range(count)
            for rest in combinations(columns.keys() - {name}, size)
        )
        / worth(columns)
        for name in columns
    }


def shares(found, population="e"):
    return found[f"share_{population}"].to_series().dropna().to_dict()


@pytest.fixture(scope="module")
def unequal():
    run = uncoupled(**UNEQUAL)
    return run, hetlif.causes(run)


def test_uncoupled_cells_have_the_shares_of_the_closed_form(unequal):
    run, found = unequal
    assert found.cause.values.tolist() == ["bias_mv", "tau_m_ms", "threshold_mv", "wiring"]
    assert shares(found) == pytest.approx(shapley(rate_hz, columns_of(run, UNEQUAL)), abs=POINTS)
    assert found.explained_e > 0.99
    assert found.share_e.sum() == pytest.approx(found.explained_e.item())


def test_slopes_are_those_of_the_closed_form(unequal):
    run, found = unequal
    columns = columns_of(run, UNEQUAL)
    for name, x in columns.items():
        low, high = (rate_hz(**columns | {name: x + way * x.std() / 2}) for way in (-1, 1))
        assert found.slope_e.sel(cause=name) == pytest.approx((high - low).mean(), rel=0.03)


def test_the_effect_of_a_correlation_is_that_of_simulating_it(unequal):
    # Uncoupled cells have no feedback. 4,000 of them give each SD to about 1%.
    sds_hz = []
    for value in (-0.8, 0.8):
        tie = {"between": ["bias_mv", "threshold_mv"], "value": value}
        run = uncoupled(1, size=4000, correlations=[tie], **UNEQUAL)
        sds_hz.append(hetlif.summarize(run).sd_corrected_e.item())
    effects = unequal[1].correlation_effect_e.to_pandas()
    assert effects.bias_mv.threshold_mv == pytest.approx(sds_hz[1] - sds_hz[0], rel=0.1)
    pd.testing.assert_frame_equal(effects, effects.T, check_names=False)
    assert effects.wiring.isna().all() and np.isnan(np.diag(effects)).all()


def test_the_surface_is_the_closed_form(unequal):
    run, found = unequal
    assert list(found.share_e.to_series().nlargest(2).index) == ["bias_mv", "threshold_mv"]
    exact = rate_hz(found.first_cause_e, found.second_cause_e, np.median(run.tau_m_e_ms))
    assert np.median(abs(found.surface_e - exact)) < 0.03 * run.rate_e.std()


@pytest.mark.parametrize("correlation", [-0.8, 0.5, 0.8])
def test_correlated_causes_split_their_joint_term(correlation):
    keys = {"bias_mv": normal(15, 1.5), "threshold_mv": normal(10, 0.5)}
    run = uncoupled(correlations=[{"between": list(keys), "value": correlation}], **keys)
    exact = shapley(rate_hz, columns_of(run, keys))
    assert shares(hetlif.causes(run)) == pytest.approx(exact, abs=POINTS)
    assert (exact["threshold_mv"] < 0) == (correlation > 0)


def test_a_quantity_without_an_effect_has_no_share_even_beside_a_true_cause():
    # q scales the synapses, and these cells have none.
    tie = {"between": ["q", "threshold_mv"], "value": 0.6}
    keys = {"bias_mv": 9, "noise_mv": 4, "threshold_mv": normal(10, 1), "q": normal(1, 0.2)}
    found = hetlif.causes(uncoupled(10, correlations=[tie], **keys))
    assert abs(shares(found)["q"]) < 0.02 and shares(found)["threshold_mv"] > 0.95


def test_many_causes_are_shared_out_by_some_of_their_orders():
    idle = {"q": normal(1, 0.2), "capacitance_pf": normal(200, 20), "floor_mv": normal(-50, 1)}
    run = uncoupled(**UNEQUAL, **idle)
    exact = shapley(rate_hz, columns_of(run, UNEQUAL)) | dict.fromkeys(idle, 0)
    assert shares(hetlif.causes(run)) == pytest.approx(exact, abs=0.02)


def test_counting_noise_is_no_cause():
    run = uncoupled(0.5, size=3000, bias_mv=9, noise_mv=6, threshold_mv=normal(10, 1))
    summary = hetlif.summarize(run)
    assert summary.variance_corrected_e < 0.8 * summary.sd_e**2
    assert hetlif.causes(run).explained_e > 0.95


def listeners(size=1000):
    """Fast sources, each of which moves v so little that their sum is a constant input."""
    sources = CELL | {"size": 200, "bias_mv": {"uniform": {"low": 12, "high": 40}}}
    return {
        "s": sources,
        "e": CELL | {"size": size, "bias_mv": 12, "threshold_mv": normal(10, 0.3)},
    }


LINK = {"from": "s", "to": "e", "receptor": "jump", "weight_mv": 0.05, "delay_ms": 1}


def test_a_table_of_synapses_has_the_share_of_its_mean_input(tmp_path):
    linked = np.random.default_rng(1).random((200, 1000)) < 0.1
    table = pd.DataFrame(np.argwhere(linked), columns=["source", "target"]).assign(weight=1)
    table.to_csv(tmp_path / "synapses.csv", index=False)
    link = LINK | {"table": str(tmp_path / "synapses.csv")}
    run = simulated(listeners(), projections=[link], **JUMP)
    heard_mv = 0.05 * 0.02 * run.rate_s.mean("realization").values @ linked
    columns = {"wiring": heard_mv, "threshold_mv": run.threshold_e_mv.values}
    exact = shapley(lambda wiring, threshold_mv: rate_hz(12 + wiring, threshold_mv), columns)
    found = hetlif.causes(run)
    assert 0.2 < exact["wiring"] < 0.8
    assert shares(found) == pytest.approx(exact, abs=POINTS)
    assert np.corrcoef(found.wiring_e, heard_mv)[0, 1] > 0.999
    assert shares(found, "s") == pytest.approx({"bias_mv": 1}, abs=0.01)


def test_an_expression_of_the_group_is_a_cause():
    cells = CELL | {"groups": 4, "bias_mv": 15, "threshold_mv": normal(10, 0.5)}
    own = simulated({"e": cells | {"bias_mv": "15 + group"}})
    expected = shapley(rate_hz, columns_of(own, ["bias_mv", "threshold_mv"]))
    assert shares(hetlif.causes(own)) == pytest.approx(expected, abs=POINTS)
    heard = simulated({"e": cells}, inputs=[{"to": "e", "amplitude_mv": "target.group"}])
    assert shares(hetlif.causes(heard))["wiring"] == pytest.approx(expected["bias_mv"], abs=POINTS)


def test_a_noise_current_is_one_cause():
    noise = {"noise_pa": {"uniform": {"low": 10, "high": 90}}, "capacitance_pf": 200}
    found = hetlif.causes(uncoupled(size=300, bias_mv=9, **noise))
    assert shares(found) == pytest.approx({"noise_pa": 1}, abs=POINTS)


def test_an_input_to_some_groups_is_wiring():
    cells = CELL | {"groups": 4, "bias_mv": 15, "threshold_mv": normal(10, 0.5)}
    run = simulated({"e": cells}, inputs=[{"to": "e", "groups": [1], "amplitude_mv": 2}])
    columns = {"wiring": 2.0 * (np.arange(1000) // 250 == 1), **columns_of(run, ["threshold_mv"])}
    exact = shapley(lambda wiring, threshold_mv: rate_hz(15 + wiring, threshold_mv), columns)
    assert shares(hetlif.causes(run)) == pytest.approx(exact, abs=POINTS)


def test_cells_that_all_hear_each_other_owe_nothing_to_their_wiring():
    # Each hears all but itself, which would give its own rate away.
    cells = CELL | {"size": 300, "bias_mv": 15, "threshold_mv": normal(10, 1)}
    link = LINK | {"from": "e", "in_degree": 299, "weight_mv": -0.005}
    found = hetlif.causes(simulated({"e": cells}, projections=[link], **JUMP))
    assert shares(found) == pytest.approx({"threshold_mv": 1}, abs=0.01)


NOISY = {"bias_mv": 9, "noise_mv": 6}
TANGLED = [{"between": ["bias_mv", "threshold_mv"], "value": 0.999}]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (NOISY, "nothing to explain"),
        ({"threshold_mv": normal(10, 1)}, "nothing to explain"),
        (NOISY | {"seconds": 0.5, "threshold_mv": normal(10, 0.7)}, "too few spikes"),
        (UNEQUAL | {"size": 50}, "too few to learn from"),
        (UNEQUAL | {"realizations": 1}, "two realizations that differ"),
        (UNEQUAL | {"start_mv": 0}, "two realizations that differ"),
        (UNEQUAL | {"correlations": TANGLED}, "bias_mv follows almost exactly"),
    ],
)
def test_shares_that_cannot_be_known_are_nan_with_the_cause(keys, cause):
    run = uncoupled(**{"seconds": 1} | keys)
    with pytest.warns(hetlif.HetlifWarning, match=cause):
        found = hetlif.causes(run)
    assert cause in found.attrs["warnings"]
    for name in ("share_e", "slope_e", "correlation_effect_e"):
        assert found[name].isnull().all()


def test_a_hidden_cause_is_left_unexplained(unequal):
    run, _ = unequal
    hidden_hz = np.random.default_rng(1).permutation(run.rate_e.mean("realization").values)
    with pytest.warns(hetlif.HetlifWarning, match="under 70%"):
        found = hetlif.causes(run.assign(rate_e=run.rate_e + hidden_hz))
    # Half of the variance is now hidden. Among 1,000 cells, that half has an SD of 2 points.
    assert found.explained_e == pytest.approx(0.5, abs=0.06)
    assert found.share_e.isnull().all()


def test_the_same_cells_in_any_order_give_the_same_bits(unequal):
    run, found = unequal
    assert hetlif.causes(run.sortby("threshold_e_mv").transpose("cell", ...)).identical(found)


def test_what_is_no_whole_run_is_refused(unequal):
    run, _ = unequal
    for wrong, remedy in (
        (run.isel(cell=slice(500)), "Pass the whole run"),
        (hetlif.summarize(run), "needs the realizations"),
        (run.rate_e, "takes a run"),
    ):
        with pytest.raises(hetlif.InputError, match=remedy):
            hetlif.causes(wrong)


def test_shares_are_nan_where_causes_cancel_but_slopes_are_not():
    keys = {"bias_mv": normal(9, 1), "threshold_mv": normal(10, 1), "noise_mv": 6}
    run = uncoupled(correlations=[{"between": ["bias_mv", "threshold_mv"], "value": 0.95}], **keys)
    with pytest.warns(hetlif.HetlifWarning, match="nearly cancel"):
        found = hetlif.causes(run)
    assert found.share_e.isnull().all()
    assert found.slope_e.sel(cause="bias_mv") > 0 > found.slope_e.sel(cause="threshold_mv")


def test_an_expression_passes_its_effect_on_and_one_of_the_index_is_a_cause():
    traits = {"x": "index / size", "idle": normal(0, 1)}
    run = uncoupled(traits=traits, bias_mv="13 + 4 * x", threshold_mv=normal(10, 0.7))
    columns = {"x": run.x_e.values, **columns_of(run, ["threshold_mv"])}
    exact = shapley(lambda x, threshold_mv: rate_hz(13 + 4 * x, threshold_mv), columns)
    assert shares(hetlif.causes(run)) == pytest.approx(exact | {"idle": 0}, abs=0.02)


@pytest.mark.parametrize(
    "link",
    [
        {"in_degree": "100 * target.hub"},
        {"in_degree": 100, "weight_mv": "0.05 * target.hub"},
        {
            "in_degree": "100 * target.hub",
            "weight_mv": 0.2,
            "short_term": {"use": 0.5, "tau_recovery_ms": 40},
        },
    ],
)
def test_a_trait_that_sets_the_inputs_gets_the_credit(link):
    # Each cell hears 100 hub sources at 50 Hz, or their equal, which give it a bias of 5 hub mV.
    # With depression, a source's mean release is 0.5 / (1 + 0.5 * 50 Hz * 40 ms), a quarter.
    cells = CELL | {"bias_mv": 12, "threshold_mv": normal(10, 0.7)}
    cells["traits"] = {"hub": normal(1, 0.25)}
    sources = {"kind": "poisson", "rate_hz": 50}
    run = simulated({"e": cells, "s": sources}, projections=[LINK | link], **JUMP)
    columns = {"hub": run.hub_e.values, **columns_of(run, ["threshold_mv"])}
    exact = shapley(lambda hub, threshold_mv: rate_hz(12 + 5 * hub, threshold_mv), columns)
    found = hetlif.causes(run)
    assert shares(found) == pytest.approx(exact | {"wiring": 0}, abs=POINTS)
    assert "share_s" not in found


def test_measured_cells_have_their_columns_as_causes(tmp_path):
    rng = np.random.default_rng(1)
    table = {"threshold_mv": rng.normal(-50, 0.7, 1000), "tau_m_ms": rng.normal(20, 2, 1000)}
    pd.DataFrame(table).to_csv(tmp_path / "cells.csv", index=False)
    cells = {"tau_ref_ms": 2, "rest_mv": -60, "reset_mv": -60, "bias_mv": 15}
    run = simulated({"e": cells | {"cells": str(tmp_path / "cells.csv")}})
    exact = shapley(lambda threshold_mv, tau_m_ms: rate_hz(15, threshold_mv + 60, tau_m_ms), table)
    assert shares(hetlif.causes(run)) == pytest.approx(exact, abs=POINTS)


def test_drawn_wiring_is_that_of_the_runs_seed():
    link = LINK | {"probability": 0.1, "weight_mv": {"lognormal": {"mean": 0.05, "sd": 0.02}}}
    network = hetlif.network({"populations": listeners(), "projections": [link]} | JUMP)
    cells = hetlif.draw_cells(network, seed=2)
    run = hetlif.simulate(network, cells, 2, 3, seed=3, warmup_s=0.1)
    synapses = hetlif.draw_synapses(network, cells, seed=3)
    sent_hz = run.rate_s.mean("realization").values[synapses.source]
    heard = np.bincount(synapses.target, synapses.weight * sent_hz)
    assert np.corrcoef(hetlif.causes(run).wiring_e, heard)[0, 1] > 0.999
