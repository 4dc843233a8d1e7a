"""What a network file means, and what it refuses."""

import copy
import json
import re
import warnings
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml
from scipy import stats

import hetlif
from hetlif.readers.network_file import shipped_networks
from hetlif.shipped import shipped
from hetlif.simulation.wiring import draw_projection
from hetlif.study.checking import load_study

CELL = {"size": 60, "tau_m_ms": 20, "rest_mv": -70, "reset_mv": -60, "threshold_mv": -50}
LINK = {"from": "a", "to": "b", "receptor": "ampa", "weight_ns": 1}
FILE = {
    "parameters": {"w": 1},
    "populations": {"a": CELL | {"capacitance_pf": 200, "groups": 4}, "b": {"like": "a"}},
    "receptors": {"ampa": {"tau_decay_ms": 5, "reversal_mv": 0}},
    "projections": [LINK | {"in_degree": 10, "weight_ns": "w"}],
    "inputs": [{"to": "a", "amplitude_mv": 25}],
}


def changed(path, value):
    """Return FILE with one value replaced, or removed if it is None."""
    file = part = copy.deepcopy(FILE)
    *keys, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in keys:
        part = part[key]
    part[last] = value
    if value is None:
        del part[last]
    return file


def run_of(file, duration_s=0.05, **options):
    network = hetlif.network(file)
    return hetlif.simulate(network, hetlif.draw_cells(network), duration_s, 1, **options)


def synapses_of(sizes=(61, 43), **keys):
    file = {key: FILE[key] for key in ("populations", "receptors")}
    file = copy.deepcopy(file) | {"projections": [LINK | keys]}
    for population, size in zip(file["populations"].values(), sizes, strict=True):
        population["size"] = size
    return draw_projection(hetlif.network(file).blueprint, {}, 0, seed=1)


NORMAL = {"normal": {"mean": 5, "sd": 3}}
REFUSED = [
    ("populations.a.treshold_mv", -50, "populations.a: .*Did you mean 'threshold_mv'"),
    ("populations.a.reset_mv", None, "populations.a.reset_mv: is missing"),
    ("populations.a.rest_mv", -0.07, "populations.a.rest_mv: -0.07 looks like volts"),
    ("populations.a.tau_m_ms", NORMAL, "a.tau_m_ms: this normal can give a negative .* `low`"),
    ("populations.a.reset_mv", -40, "reset_mv: -40 is not below threshold_mv"),
    ("populations.a.slope_mv", 2, "slope_mv: has no effect on leaky cells"),
    ("populations.a.capacitance_pf", None, "weight_ns: needs a capacitance_pf"),
    ("populations.b.like", "c", "b.like: no population 'c'"),
    ("projections.0.receptor", "amap", "projections.#1.receptor: .*Did you mean 'ampa'"),
    ("projections.0.to", ["b", "bb"], "projections.#1.to: there is no population 'bb'"),
    ("projections.0.in_degree", 61, "in_degree: 61 is more than the 60 cells of a"),
    ("projections.0.probability", 0.1, "has both in_degree and probability"),
    ("projections.0.delay_ms", NORMAL, "delay_ms: this normal can give a negative delay"),
    ("projections.0.delay_ms", "1 ms", "delay_ms: '1 ms' is not a number or arithmetic"),
    ("projections.0.weight_ns", "__import__('os')", "is not a number or arithmetic"),
    ("projections.0.weight_ns", "w ** 9 ** 9 ** 9", "is larger than the limit"),
    ("projections.0.weight_ns", "w" + "+1" * 200, "longer than the limit"),
    ("projections.0.weight_ns", "1 / (w - 1)", "has no value, with w = 1"),
    ("projections.0.weight_ns", "ww", "Did you mean 'w'"),
    ("parameters.seed", 1, "parameters.seed: the name is taken"),
    ("receptors.ampa.reversal_mv", None, "weight_ns: is in the wrong unit.* give weight_pa"),
    ("inputs.0.groups", [4], "groups: 4 is not allowed. Give from 0 to 3"),
    ("inputs.0.step", {"start_s": 7}, "inputs.#1.step: the stimulus is never on for a whole step"),
    ("inputs.0.sine", {"hz": 9000}, "inputs.#1.sine.hz: 9000 is too fast"),
]


@pytest.mark.parametrize(("path", "value", "message"), REFUSED)
def test_a_mistake_is_refused_with_its_key_and_remedy(path, value, message):
    with pytest.raises(hetlif.InputError, match=message):
        run_of(changed(path, value))


def test_a_weight_that_could_flip_is_refused_unless_its_bounds_say_so():
    file = changed("receptors.ampa.reversal_mv", None)
    file["projections"] = [{"from": "a", "to": "b", "receptor": "ampa", "total": "w"}]
    file["projections"][0]["weight_pa"] = NORMAL
    with pytest.raises(hetlif.InputError, match=r"weight_pa: .*both signs. Add `low: 0`"):
        hetlif.network(file)
    file["projections"][0]["weight_pa"] = {"normal": NORMAL["normal"] | {"low": -9, "high": 19}}
    assert hetlif.network(file).blueprint.projections[0].weight.support == (-9, 19)


def test_a_network_that_cannot_fit_is_refused_with_its_estimate(monkeypatch):
    with pytest.raises(hetlif.InputError, match=r"synapses would take about [\d,.]+ GB.* limit"):
        hetlif.run_sweep(network="microcircuit", fixed={"scale": 2})
    monkeypatch.setattr("os.sysconf", lambda name: 45_000)  # 2 GB, as pages times their size
    with pytest.raises(hetlif.InputError, match=r"This machine has 2\.02 GB"):
        run_of("microcircuit")


def test_a_file_reads_alike_as_windows_saves_it_and_errors_name_it(tmp_path):
    text, path = shipped_networks()["coba"].read_text(), tmp_path / "mine.yaml"
    path.write_bytes(text.replace("\n", "\r\n").replace(": -", ": \u2212").encode("utf-8-sig"))
    assert hetlif.network(path).blueprint == hetlif.network("coba").blueprint
    path.write_text(text.replace("probability", "probabilty"))
    with pytest.raises(hetlif.InputError, match=r"mine.yaml: projections.#1: .*'probability'"):
        hetlif.network(path)


@pytest.mark.parametrize("path", shipped_networks().values(), ids=lambda path: path.stem)
def test_the_editor_s_schema_takes_a_shipped_network_and_not_a_misspelling(path):
    schema, text = json.loads(shipped("config/network.schema.json").read_text()), path.read_text()
    jsonschema.validate(yaml.safe_load(text), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(text.replace("rest_mv", "rest")), schema)


@pytest.mark.parametrize("target", ["a", "b"])
@pytest.mark.parametrize("groups", [None, "same", "other"])
def test_each_rule_links_the_pairs_that_it_may(target, groups):
    size = {"a": 61, "b": 43}[target]
    is_same = (np.arange(61) * 4 // 61)[:, None] == np.arange(size) * 4 // size
    allowed = {None: is_same | True, "same": is_same, "other": ~is_same}[groups]
    distinct = allowed & ~(np.eye(61, size, dtype=bool) & (target == "a"))

    def counts(**rule):
        matrix = np.zeros((61, size), int)
        np.add.at(matrix, synapses_of(to=target, groups=groups, **rule)[:2], 1)
        return matrix

    assert np.array_equal(counts(probability=1), distinct)
    fixed = counts(in_degree=14)
    assert (fixed <= distinct).all() and (fixed.sum(axis=0) == 14).all()
    repeated = counts(total=50_000)
    assert repeated.sum() == repeated[allowed].sum() == 50_000
    assert stats.chisquare(repeated[allowed]).pvalue > 1e-4


def test_in_degrees_weights_and_delays_have_their_distributions():
    """Each test rejects a true distribution once in 10,000."""
    _, target, weight, delay_ms, *_ = synapses_of(
        (500, 2000),
        in_degree={"uniform": {"low": 9.5, "high": 29.5}},
        weight_ns={"gamma": {"mean": 2, "sd": 1}},
        delay_ms={"normal": {"mean": 1.5, "sd": 0.75, "low": 0.05}},
    )
    assert stats.chisquare(np.bincount(np.bincount(target) - 10, minlength=20)).pvalue > 1e-4
    assert stats.kstest(weight, stats.gamma(4, scale=0.5).cdf).pvalue > 1e-4
    assert stats.kstest(delay_ms, stats.truncnorm(-1.45 / 0.75, 99, 1.5, 0.75).cdf).pvalue > 1e-4
    assert stats.pearsonr(weight, delay_ms).pvalue > 1e-4


@pytest.mark.parametrize("method", ["euler", "second_order"])
@pytest.mark.parametrize("rise_ms", [0, 1, 5])
def test_a_weight_is_the_peak_of_its_conductance(method, rise_ms):
    """One source fires once, as its first interval is short and its refractory period long."""
    file = changed("receptors.ampa.tau_rise_ms", rise_ms)
    file["populations"]["a"] |= {"size": 1, "groups": 1, "start_mv": -50.1, "tau_ref_ms": 1000}
    file["projections"][0] |= {"in_degree": 1, "weight_ns": "3 * w"}
    run = run_of(file, warmup_s=0, dt_ms=0.02, method=method)
    counted = run.b_cells_conductance_count.values > 0
    # Bins of g are under 5% wide, and Euler's peak is off by dt / (2 tau_rise) or less.
    assert run.g_ampa.values[counted].max() == pytest.approx(3, rel=0.05)


def test_a_current_gives_the_closed_form_rate_in_the_groups_that_it_reaches():
    """300 pA into 10 nS is 30 mV: from 10 mV above rest to 20 takes tau ln(20 / 10)."""
    file = changed("inputs.0", {"to": "a", "amplitude_pa": 300, "groups": [1]})
    rates_hz = run_of(file, 5).rate_a.values.reshape(4, 15)
    np.testing.assert_allclose(rates_hz[1], 1000 / (20 * np.log(2)), atol=0.2)
    assert not rates_hz[[0, 2, 3]].any()


def test_a_correlation_keeps_both_distributions():
    drawn = [
        hetlif.draw_cells(hetlif.network("coba", spread=1, spread_q=0.2, rho=rho))
        for rho in (0, 0.7)
    ]
    assert np.corrcoef(drawn[1].q, drawn[1].threshold_e_mv)[0, 1] == pytest.approx(0.7, abs=0.005)
    for name in ("q", "threshold_e_mv", "threshold_i_mv"):
        assert np.array_equal(*(np.sort(cells[name]) for cells in drawn))
    with pytest.raises(hetlif.InputError, match="Draw them for it"):
        hetlif.simulate(hetlif.network("coba", spread=2), drawn[0])


def test_a_delay_that_is_rounded_is_reported():
    file = changed("projections.0.delay_ms", 0.26)
    with warnings.catch_warnings(action="error"):
        run_of(file)
    with pytest.warns(hetlif.HetlifWarning, match=r"0\.26 ms runs as 0\.3 ms, as forward Euler"):
        run_of(file, method="euler")
    file["receptors"]["ampa"] = {}
    file["projections"][0]["weight_mv"] = file["projections"][0].pop("weight_ns")
    with pytest.warns(hetlif.HetlifWarning, match=r"0\.26 ms runs as 0\.3 ms, as a jump"):
        run_of(file)


def test_tables_give_cells_synapses_and_a_waveform_in_a_sweep_as_in_a_run(tmp_path):
    (tmp_path / "cells.csv").write_text("threshold_mv,tau_m_ms\n-52,10\n-48,30\n")
    (tmp_path / "links.csv").write_text("source,target,weight\n0,5,40\n")
    (tmp_path / "wave.csv").write_text("time_s,value\n-1,1\n9,1\n")
    file = changed("populations.a.cells", "cells.csv")
    file["projections"] = [LINK | {"table": "links.csv", "weight_ns": "w"}]
    file["inputs"][0]["waveform"] = "wave.csv"
    (tmp_path / "net.yaml").write_text(yaml.safe_dump(file))
    run = run_of(tmp_path / "net.yaml", 5)
    pairs = set(zip(run.threshold_a_mv.values, run.tau_m_a_ms.values, strict=True))
    assert pairs == {(-52, 10), (-48, 30)}
    period_ms = run.tau_m_a_ms * np.log(15 / (-45 - run.threshold_a_mv))
    np.testing.assert_allclose(run.rate_a[0], 1000 / period_ms, atol=0.25)
    assert np.flatnonzero(run.rate_b).tolist() == [5]
    settings = {"duration_s": 5, "realizations": 1}
    sweep = hetlif.run_sweep(network=tmp_path / "net.yaml", vary={"w": [0, 1]}, simulation=settings)
    assert np.array_equal(sweep.rate_b.sel(w=1), run.rate_b) and not sweep.rate_b.sel(w=0).any()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"network": "brunell"}, "Did you mean 'brunel'"),
        ({"network": "brunel", "fixed": {"gg": 1}}, "fixed.gg: .*Did you mean 'g'"),
        ({"network": "brunel", "fixed": {"sigma_q": 1}}, "unknown parameter 'sigma_q'"),
        ({"network": "brunel", "regime": "asynchronous"}, "regime: is for the paper's network"),
        ({"network": "brunel", "vary": {"rho": [0, 0.5]}}, "brunel.yaml: .*undefined while q"),
        ({"vary": {"network": ["brunel", "coba"]}}, "Give each a sweep of its own"),
        ({"network": "brunel", "vary": {"network": {"g": [1]}}}, "network"),
        ({"regime": "asynchronous", "vary": {"network": {"n_e": [9]}}}, "my_network"),
    ],
)
def test_a_sweep_of_a_file_is_checked_before_it_runs(keys, message):
    with pytest.raises(hetlif.InputError, match=message):
        hetlif.run_sweep(**keys)


def test_a_parameter_with_the_name_of_a_result_cannot_be_varied():
    file = json.loads(json.dumps(FILE).replace('"w"', '"rate_a"'))
    with pytest.raises(hetlif.InputError, match=r"vary\.rate_a: is also the name of a result"):
        hetlif.run_sweep(network=file, vary={"rate_a": [1, 2]})


def test_the_manual_s_network_runs(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/networks.md").read_text()
    network, study = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)[:2]
    (code,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    Path("my_network.yaml").write_text(network)
    Path("study.yaml").write_text(study)
    assert len(load_study([Path("study.yaml")]).sweeps["scan"].points) == 9
    exec(code, session := {})
    assert 1 < session["run"].rate_e.mean() < 50


def test_a_noise_current_is_that_voltage_times_each_cells_resistance():
    def rates_hz(**noise):
        cell = {"size": 20, "capacitance_pf": 200, "leak_ns": 8, "rest_mv": 0, "reset_mv": 0}
        network = hetlif.network({"populations": {"e": cell | {"threshold_mv": 10} | noise}})
        return hetlif.simulate(network, hetlif.draw_cells(network), 1, 1).rate_e

    assert rates_hz(noise_mv=8).sum() > 50
    np.testing.assert_array_equal(rates_hz(noise_pa=64), rates_hz(noise_mv=8))
