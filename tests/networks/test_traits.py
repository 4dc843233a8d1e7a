"""Traits, expressions on them, sets of correlations and wiring, against their formulas."""

import copy
import re

import numpy as np
import pandas as pd
import pytest
import yaml

import hetlif
from hetlif import InputError
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.format.file_network import folded_recipe, from_recipe

# The traits are on the second population too, and the sources stand first.
FILE = yaml.safe_load("""
parameters: {rho: 0.5, width: 0.1}
populations:
  lgn: {kind: poisson, size: 200, rate_hz: {gamma: {mean: 10, sd: 5}}}
  e:
    size: 800
    capacitance_pf: 200
    leak_ns: {uniform: {low: 8, high: 12}}
    rest_mv: -70
    traits:
      hub: {lognormal: {mean: 1, sd: 0.3}}
      x: index / size
    q: {uniform: {low: 0.5, high: 1.5}}
    threshold_mv: {normal: {mean: -50, sd: 2}}
    reset_mv: threshold_mv - 10
    tau_ref_ms: tau_m_ms / 10
    correlations:
      - {between: [hub, threshold_mv], value: rho}
      - {between: [q, hub], value: -0.3}
      - {between: [q, threshold_mv], value: 0}
  i: {like: e, size: 400, traits: {hub: {gamma: {mean: 1, sd: 0.5}}}}
receptors: {ampa: {tau_decay_ms: 5, tau_rise_ms: 1, reversal_mv: 0}}
projections: []
inputs: [{to: e, receptor: ampa, poisson_hz: 1000 * target.hub, weight_ns: 1}]
""")
LINK = {"from": "e", "to": "i", "receptor": "ampa", "weight_ns": 0.5}


def changed(*changes):
    """Return the file with a value at each dotted path."""
    file = copy.deepcopy(FILE)
    for path, value in changes:
        *above, last = path.split(".")
        place = file
        for key in above:
            place = place[key]
        place[last] = value
    return file


def wired(*changes, **keys):
    network = hetlif.network(changed(("projections", [LINK | keys]), *changes))
    cells = hetlif.draw_cells(network)
    return cells, hetlif.draw_synapses(network, cells)


def correlation(first, second):
    return np.corrcoef(first, second)[0, 1]


def test_expressions_give_each_cell_its_own_value():
    cells = hetlif.draw_cells(hetlif.network(FILE))
    np.testing.assert_array_equal(cells.x_i, np.arange(400) / 400)
    np.testing.assert_array_equal(cells.reset_i_mv, cells.threshold_i_mv - 10)
    np.testing.assert_allclose(cells.tau_ref_e_ms, 200 / cells.leak_e_ns / 10)
    assert cells.rate_lgn_hz.size == 200


@pytest.mark.parametrize("rho", [-0.8, 0, 0.8])
def test_a_set_of_correlations_is_reached_and_keeps_every_distribution(rho):
    cells = hetlif.draw_cells(hetlif.network(FILE, rho=rho))
    free = hetlif.draw_cells(hetlif.network(changed(("populations.e.correlations", []))))
    for hub, q, theta in (("hub_e", "q", "threshold_e_mv"), ("hub_i", "q_i", "threshold_i_mv")):
        pairs = (hub, theta), (q, hub), (q, theta)
        reached = [correlation(cells[a], cells[b]) for a, b in pairs]
        np.testing.assert_allclose(reached, [rho, -0.3, 0], atol=0.005)
        for name in (hub, q, theta):
            np.testing.assert_array_equal(np.sort(cells[name]), np.sort(free[name]))


def test_the_order_of_a_set_of_correlations_changes_nothing():
    backwards = FILE["populations"]["e"]["correlations"][::-1]
    other = hetlif.draw_cells(hetlif.network(changed(("populations.e.correlations", backwards))))
    np.testing.assert_array_equal(other.hub_e, hetlif.draw_cells(hetlif.network(FILE)).hub_e)


def test_a_pair_that_is_not_named_gets_only_what_the_others_imply():
    ties = [{"between": [one, "threshold_mv"], "value": 0.8} for one in ("q", "x")]
    cells = hetlif.draw_cells(hetlif.network(changed(("populations.e.correlations", ties))))
    assert correlation(cells.x_e, cells.threshold_e_mv) == pytest.approx(0.8, abs=0.005)
    np.testing.assert_array_equal(cells.x_e, np.arange(800) / 800)
    # 0.8 times 0.8 holds for normals. These two are uniform, which raises it by about 0.02.
    assert correlation(cells.x_e, cells.q) == pytest.approx(0.64, abs=0.05)


def test_a_parameter_wins_over_a_quantity_a_function_and_a_constant():
    names = {"rho": 0.5, "size": 4, "min": 3, "pi": 2, "threshold_mv": -55}
    file = changed(("parameters", names), ("populations.e.traits.x", "index / size + min(min, pi)"))
    cells = hetlif.draw_cells(hetlif.network(file))
    np.testing.assert_array_equal(cells.x_e, np.arange(800) / 4 + 2)
    assert "reset_e_mv" not in cells


def test_a_column_is_a_trait_that_stays_in_its_row_and_is_inherited():
    table = pd.DataFrame({"depth (um)": np.arange(1000.0, 1800), "bias_mv": np.arange(800) / 100})
    file = changed(
        ("populations.e.cells", table),
        ("populations.e.traits.depth", {"column": "depth (um)"}),
        ("populations.e.correlations", [{"between": ["depth", "hub"], "value": 0.5}]),
    )
    cells = hetlif.draw_cells(hetlif.network(file))
    np.testing.assert_array_equal(cells.depth_e, table["depth (um)"])
    np.testing.assert_allclose(cells.depth_i, 1000 + 100 * cells.bias_i_mv)
    assert correlation(cells.depth_i, cells.hub_i) == pytest.approx(0.5, abs=0.02)


def test_a_value_that_follows_from_an_edited_one_is_never_stale():
    network = hetlif.network(changed(("projections", [LINK | {"in_degree": 1}])))
    cells = hetlif.draw_cells(network)
    edited = cells.assign(threshold_e_mv=cells.threshold_e_mv + 1)
    with pytest.raises(InputError, match="reset_e_mv is not threshold_mv - 10"):
        hetlif.draw_synapses(network, edited)
    assert len(hetlif.draw_synapses(network, edited.drop_vars("reset_e_mv"))) == 400


def test_an_in_degree_is_its_rounded_expression():
    cells, synapses = wired(in_degree="50 * target.hub")
    np.testing.assert_array_equal(np.bincount(synapses.target), np.rint(50 * cells.hub_i))


@pytest.mark.parametrize("to", ["e", "i"])
def test_prefer_makes_out_degrees_proportional(to):
    """A source is taken by each target with the chance p, so its out-degree is binomial.

    Its z-scores have an SD of 1, to within 4 standard errors of 1 / sqrt(2 x 800). Drawing one
    source after another, in proportion to those that are left, gives over 1.5 here.
    """
    cells, synapses = wired(to=to, in_degree=200, prefer="source.hub")
    targets = cells[f"hub_{to}"].size
    assert not synapses.duplicated(["source", "target"]).any()
    assert to == "i" or (synapses.source != synapses.target).all()
    np.testing.assert_array_equal(np.bincount(synapses.target), np.full(targets, 200))
    p = 200 * cells.hub_e.values / cells.hub_e.values.sum()
    z = (np.bincount(synapses.source) - targets * p) / np.sqrt(targets * p * (1 - p))
    assert z.std() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("to", ["e", "i"])
def test_a_total_that_prefers_near_sources_links_a_pair_many_times(to):
    """Distances on the ring are normal with an SD of 0.01, and in-degrees are Poisson.

    With 100,000 synapses their RMS has an error of 0.2%. Leaving out the cell itself, which is
    1/20 of the preferences, raises it by 1 / sqrt(0.95). The variance of 400 in-degrees has 7%.
    """
    near = "exp(-(ring(source.x - target.x) / 0.01) ** 2 / 2)"
    cells, synapses = wired(to=to, total=100_000, prefer=near)
    gaps = cells.x_e.values[synapses.source] - cells[f"x_{to}"].values[synapses.target]
    rms = np.sqrt(np.mean((gaps - np.rint(gaps)) ** 2))
    assert rms == pytest.approx(0.01 / np.sqrt(0.95) if to == "e" else 0.01, rel=0.01)
    assert len(synapses) == 100_000 and synapses.duplicated(["source", "target"]).mean() > 0.5
    degrees = np.bincount(synapses.target)
    assert degrees.var() == pytest.approx(degrees.mean(), rel=0.28)


def test_a_source_that_would_pass_certainty_is_taken_once_by_every_target():
    _, synapses = wired(in_degree=20, prefer="1 + 1000 * max(0, 2 - source.index)")
    assert (np.bincount(synapses.source)[:2] == 400).all()
    assert len(synapses.drop_duplicates(["source", "target"])) == 20 * 400


def test_a_probability_falls_with_the_distance_on_a_ring():
    """Each band's count is a sum of coin flips, and lies within 4 of its SDs."""
    cells, synapses = wired(probability="0.3 * exp(-(ring(source.x - target.x) / width) ** 2)")
    apart = np.abs(cells.x_e.values[:, None] - cells.x_i.values)
    distance = np.minimum(apart, 1 - apart)
    p, edges = 0.3 * np.exp(-((distance / 0.1) ** 2)), np.linspace(0, 0.25, 11)
    counts, _ = np.histogram(distance[synapses.source, synapses.target], edges)
    mean, variance = (np.histogram(distance, edges, weights=x)[0] for x in (p, p * (1 - p)))
    assert np.abs((counts - mean) / np.sqrt(variance)).max() < 4


@pytest.mark.parametrize("groups", ["same", "other"])
def test_an_expression_links_only_the_pairs_that_may_be_linked(groups):
    """It has no value for a cell and itself, which is no pair."""
    certain = "min(1, 1 + 0 / (source.x - target.x))"
    _, synapses = wired(("populations.e.groups", 4), to="e", probability=certain, groups=groups)
    assert len(synapses) == 800 * (199 if groups == "same" else 600)
    assert ((synapses.source // 200 == synapses.target // 200) == (groups == "same")).all()


@pytest.mark.parametrize(
    ("text", "formula"),
    [
        ("0.5 * source.hub / target.hub", lambda s, t: 0.5 * s / t),
        ("-(source.hub - 9) * 2", lambda s, t: 18 - 2 * s),
        ("source.hub + sqrt(target.hub)", lambda s, t: s + np.sqrt(t)),
    ],
)
def test_weights_are_peaks_and_delays_follow_their_expressions(text, formula):
    own_decay = ("receptors.ampa.tau_decay_ms", "5 * target.hub + 2")
    cells, synapses = wired(own_decay, in_degree=9, weight_ns=text, delay_ms="1 + source.x")
    hubs = cells.hub_e.values[synapses.source], cells.hub_i.values[synapses.target]
    np.testing.assert_allclose(synapses.weight, formula(*hubs), rtol=1e-6)
    np.testing.assert_allclose(synapses.delay_ms, 1 + synapses.source / 800, rtol=1e-6)
    assert list(synapses) == ["from", "to", "receptor", "source", "target", "weight", "delay_ms"]
    assert synapses.iloc[0, :3].tolist() == ["e", "i", "ampa"]


def test_the_network_survives_being_stored_and_folded():
    short_term = {"use": 0.5, "tau_recovery_ms": "400 * source.hub * rho"}
    link = LINK | {"probability": "width * source.x * pi / 4", "short_term": short_term}
    network = hetlif.network(changed(("projections", [link])))
    assert Blueprint.from_json(network.blueprint.as_json()) == network.blueprint
    assert from_recipe(folded_recipe(network.recipe(), "rho"), {}).blueprint == network.blueprint


def test_a_recording_is_played_as_it_stands_or_epoch_by_epoch():
    times_s = np.r_[np.arange(1, 400) / 100, 90.5]
    table = pd.DataFrame({"unit": ["b", "a"] * 200, "time_s": times_s})
    file = changed(("populations.lgn", {"kind": "recorded", "spikes": table}))
    played = hetlif.network(file).blueprint.population("lgn")
    assert played.size == 2
    np.testing.assert_array_equal(played.spikes["time_s"], times_s)
    np.testing.assert_array_equal(played.spikes["cell"], [1, 0] * 200)
    epochs = {"a": [[3.005, 3.025]], "b": [[1.005, 1.015]]}
    file["populations"]["lgn"]["spikes"] = {"file": table, "epochs": epochs}
    joined = hetlif.network(file).blueprint.population("lgn").spikes["time_s"]
    np.testing.assert_allclose(joined, [0.005, 0.015, 0.025])


def test_a_single_volley_can_be_played():
    volley = {"kind": "recorded", "spikes": {"unit": [0, 1, 2], "time_s": [0.1] * 3}}
    played = hetlif.network(changed(("populations.lgn", volley))).blueprint.population("lgn")
    assert played.spikes["cell"].tolist() == [0, 1, 2]


def test_noise_mv_means_the_same_beside_noise_pa():
    noises = ("populations.e.noise_mv", "2 * hub"), ("populations.e.noise_pa", 40)
    for weight in ("source.noise_mv * 1", "source.noise_mv + 0 * target.x"):
        cells, synapses = wired(*noises, in_degree=3, weight_ns=weight)
        np.testing.assert_allclose(cells.noise_e_mv, 2 * cells.hub_e)
        np.testing.assert_allclose(synapses.weight, 2 * cells.hub_e[synapses.source.values], 1e-6)


def test_a_negative_weight_may_be_0_for_nearly_all_sources():
    jumps = {"from": "e", "to": "i", "receptor": "jump", "probability": 1}
    jumps["weight_mv"] = "-0.1 * max(0, 1 - source.index)"
    network = hetlif.network(changed(("receptors.jump", {}), ("projections", [jumps])))
    synapses = hetlif.draw_synapses(network, hetlif.draw_cells(network))
    np.testing.assert_allclose(synapses.weight, -0.1 * (synapses.source == 0))


@pytest.mark.parametrize(("rows", "pairs"), [(800, 1), (800, 2), (300, 2)])
def test_measured_cells_keep_their_rows_whichever_a_correlation_names_first(rows, pairs):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"bias_mv": rng.normal(9, 1, rows), "noise_mv": rng.uniform(1, 3, rows)})
    keys = [{"between": ["hub", name], "value": 0.5} for name in table.columns[:pairs]]
    file = changed(("populations.e.cells", table), ("populations.e.correlations", keys))
    cells = hetlif.draw_cells(hetlif.network(file))
    for own in (cells.bias_e_mv, cells.noise_e_mv)[:pairs]:
        assert np.corrcoef(cells.hub_e, own)[0, 1] == pytest.approx(0.5, abs=0.02)
    if rows == cells.sizes["cell"]:
        np.testing.assert_allclose(cells.bias_e_mv, table.bias_mv)


def test_few_cells_reach_a_set_of_correlations_with_every_seed():
    network = hetlif.network(changed(("populations.e.size", 50), ("populations.i.size", 30)))
    free = network.with_parameters(rho=0)
    for seed in range(20):
        cells = hetlif.draw_cells(network, seed=seed)
        reached = np.corrcoef([cells.hub_i, cells.threshold_i_mv, cells.q_i])
        np.testing.assert_allclose(reached[[0, 0, 1], [1, 2, 2]], [0.5, -0.3, 0], atol=0.02)
    same_values = np.sort(hetlif.draw_cells(free, seed=seed).hub_i)
    np.testing.assert_array_equal(np.sort(cells.hub_i), same_values)


def test_a_weight_may_have_the_wrong_sign_for_pairs_that_are_never_linked():
    weight = "(source.group - 0.5) * (target.group - 0.5)"
    _, synapses = wired(("populations.e.groups", 2), in_degree=5, groups="same", weight_ns=weight)
    np.testing.assert_allclose(synapses.weight, 0.25, rtol=1e-6)


def test_a_rise_time_with_a_factor_of_0_is_none():
    file = changed(("receptors.ampa.tau_rise_ms", "rho * target.hub"))
    assert hetlif.network(file, rho=0).blueprint.receptor("ampa").tau_rise_ms is None


def link(**keys):
    return "projections", [LINK | keys]


def ties(*values):
    pairs = ["hub", "threshold_mv"], ["q", "hub"], ["q", "threshold_mv"]
    keys = [{"between": pair, "value": x} for pair, x in zip(pairs, values, strict=True)]
    return "populations.e.correlations", keys


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (link(in_degree="9 * target.hubb"), "#1.in_degree: the population i has no trait.*'hub'"),
        (
            link(in_degree="9 * source.hub"),
            "#1.in_degree: source.hub has no .* and target.NAME only",
        ),
        (link(probability="hub / 9"), "Write source.hub or target.hub"),
        (link(total="source.hub"), "#1.total: .* cannot differ between cells"),
        (link(probability="source.hub"), r"#1.probability: .* for source \d+ .* above 1"),
        (link(in_degree="900 * target.hub"), r"#1.in_degree: .* for cell \d+, .* above 800"),
        (link(in_degree=1, weight_ns="source.hub - 0.6"), r"#1.weight_ns: .* source \d+.*below 0"),
        (link(in_degree=1, delay_ms="source.x - target.x"), "#1.delay_ms: .* below 0"),
        (link(in_degree=1, weight_ns="1 / source.x"), "no finite value for source 0"),
        (link(probability=1, prefer="source.x"), "#1.prefer: has no effect"),
        (link(in_degree=9, prefer="max(0, 3 - source.index)"), "only 3 sources of target 0"),
        (link(total=9, prefer="source.x * target.x"), "0 for every source of target 0"),
        (link(total=9, prefer="target.hub"), "#1.prefer: .* no effect. Use source.NAME"),
        (link(in_degree=9, prefer=2), "#1.prefer: .* no effect. Use source.NAME"),
        (("populations.e.reset_mv", "threshold_mv - 10 + index / 79.85"), "such as cell 799"),
        (link(in_degree=1, to="lgn"), "#1.to: the poisson cells of lgn take no input"),
        (link(in_degree=1, weight_ns="max(source.x"), "put it in quotes"),
        (link(in_degree=1, short_term={"use": "source.hub", "tau_recovery_ms": 1}), "use: .*cell"),
        (
            link(in_degree=1, short_term={"use": "target.x", "tau_recovery_ms": 1}),
            "and source.NAME only",
        ),
        (("receptors.ampa.tau_decay_ms", "9 * target.x"), "ampa.tau_decay_ms: .* 0 for cell 0"),
        (("populations.e.threshold_mv", "reset_mv + 9"), "needs .* needs .*, in a circle"),
        (("populations.e.leak_ns", "200 / tau_m_ms"), "in a circle"),
        (("populations.e.bias_mv", "sqrt(x - 0.1)"), "e.bias_mv: .* no finite value for cell 0"),
        (("populations.e.tau_ref_ms", "x - 0.1"), "e.tau_ref_ms: .* -0.1 for cell 0"),
        (("populations.e.bias_mv", "source.x"), "and NAME only"),
        (("populations.e.traits.rho", 1), "traits.rho: is also a parameter"),
        (("populations.e.traits.rate", 1), "traits.rate: would be stored as rate_e"),
        (("populations.e.traits.q", 1), "traits.q: the name is taken"),
        (("populations.e.traits.y", {"column": "y"}), "Give this population `cells`"),
        (("populations.e.rate_hz", 1), "set `kind: poisson`"),
        (("populations.lgn.tau_m_ms", 1), "lgn.tau_m_ms: has no effect on poisson cells"),
        (ties(0.9, 0.9, -0.9), "e.correlations: no cells can have 0.9, 0.9, -0.9 together"),
        (("populations.e.q", "hub"), "q follows from hub"),
    ],
)
def test_bad_input_names_the_file_the_key_and_the_remedy(tmp_path, change, words):
    (path := tmp_path / "mine.yaml").write_text(yaml.safe_dump(changed(change), sort_keys=False))
    with pytest.raises(InputError, match=f"{re.escape(str(path))}: .*{words}"):
        network = hetlif.network(path)
        hetlif.draw_synapses(network, hetlif.draw_cells(network))


def test_too_many_pairs_are_refused_before_any_is_computed():
    large = ("populations.e.size", 70_000), ("populations.e.correlations", [])
    with pytest.raises(InputError, match="4,900,000,000 pairs of cells, past the limit"):
        wired(*large, to="e", probability="source.x / 1000")
