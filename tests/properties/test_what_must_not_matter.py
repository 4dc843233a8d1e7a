"""Two ways to write one network give one answer, on small random networks.

Bits are compared where both draw the same random numbers, and else statistics.
Set HETLIF_EXAMPLES=100 to try a hundred times as many networks.
"""

import os
import tempfile
from copy import deepcopy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st

import hetlif
from random_networks import ONE_MV, SIZE, cell_names, networks, number_keys, one_of, with_receptors

pytestmark = pytest.mark.filterwarnings("ignore::hetlif.HetlifWarning")

# An error from 8 realizations on each side has 14 degrees of freedom at best, and 7 at worst.
# Chance then passes 6 of them once in 30,000 comparisons, or in 2,000.
REALIZATIONS, ERRORS = 8, 6
VOLTAGES = ("rest_mv", "reset_mv", "threshold_mv", "peak_mv", "floor_mv", "reversal_mv")


def examples(count):
    return settings(
        max_examples=count * int(os.getenv("HETLIF_EXAMPLES", "1")),
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],  # shrinking a simulation takes minutes
        suppress_health_check=list(HealthCheck),
    )


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """A function that writes columns to a new file, and returns its path."""
    folder = tmp_path_factory.mktemp("tables")

    def write(**columns):
        path = Path(tempfile.mkdtemp(dir=folder)) / "table.csv"
        pd.DataFrame(columns).to_csv(path, index=False)
        return str(path)

    return write


def run(file, duration_s=0.8, realizations=REALIZATIONS, **options):
    network = hetlif.network(file)
    cells = hetlif.draw_cells(network)
    return hetlif.simulate(network, cells, duration_s, realizations, **{"warmup_s": 0.2} | options)


def summary(file):
    return hetlif.summarize(run(file, record=["statistics"]))


def spikes(file):
    found = run(file, realizations=1, record=["spikes"])
    return found.spike_cell.values.tolist(), found.spike_time_ms.values.tolist()


def assert_same_measures(one, other, names):
    """Each may also move by 5%, as one population's input can shorten every population's step."""
    for name in names:
        stems = ["mean"]
        # Cells that are locked to their input fire alike each time, and then have no error.
        is_locked = np.isnan(one[f"mean_{name}_se"] + other[f"mean_{name}_se"])
        # These need 20 spikes from most cells, which is 3 Hz. Near that, chance decides if they do.
        if min(one[f"mean_{name}"], other[f"mean_{name}"]) > 6 and not is_locked:
            stems += ["count_correlation", "population_gain"]
        for measure in (f"{stem}_{name}" for stem in stems if f"{stem}_{name}" in one):
            values = np.array([one[measure], other[measure]])
            error = np.hypot(*np.nan_to_num([one[f"{measure}_se"], other[f"{measure}_se"]]))
            allowed = ERRORS * error + 0.05 * np.abs(values).max() + 0.02
            assert np.isnan(values).all() or np.ptp(values) <= allowed, measure


def assert_same_mean(one_hz, other_hz, share):
    """Compare rates on (realization, cell). 0.05 Hz allows for ten spikes where there are few."""
    means = np.array([one_hz.mean(axis=1), other_hz.mean(axis=1)])
    error = np.sqrt(means.var(axis=1, ddof=1).sum() / means.shape[1])
    assert np.ptp(means.mean(axis=1)) <= ERRORS * error + share * means.mean(axis=1).max() + 0.05


def assert_same_voltages(one, other, shift_mv):
    """Both get the same noise, so their voltages stay close, but where a spike has moved."""
    sizes = [one["populations"][name]["size"] for name in cell_names(one)]
    options = {"record": ["voltage"], "voltage_cells": range(sum(sizes)), "warmup_s": 0}
    before, after = (run(file, 0.06, 1, **options) for file in (one, other))
    assume(before.substeps == after.substeps)
    gaps_mv = np.abs(after.voltage - shift_mv - before.voltage).values
    assert np.median(gaps_mv.reshape(len(sizes), -1), axis=1).max() < 0.1


def a_quantity(data, file):
    """Return a population's name, and the key of one of its quantities."""
    name = data.draw(one_of(*cell_names(file)))
    return name, data.draw(one_of(*number_keys(file["populations"][name])))


def changed(file, name, **keys):
    """Return the file with other keys for a population. None removes one."""
    cells = {key: x for key, x in (file["populations"][name] | keys).items() if x is not None}
    return file | {"populations": file["populations"] | {name: cells}}


def backwards(value):
    """Return it with every list and mapping in it reversed."""
    if isinstance(value, dict):
        return {key: backwards(value[key]) for key in reversed(value)}
    return [backwards(item) for item in reversed(value)] if isinstance(value, list) else value


@examples(10)
@given(networks(least_populations=2))
def test_order(file):
    assert_same_measures(summary(file), summary(backwards(file)), file["populations"])


@examples(6)
@given(networks(least_populations=2), st.data())
def test_which_population_runs_away(file, data):
    name = data.draw(one_of(*cell_names(file)))
    with pytest.warns(hetlif.HetlifWarning, match=f"ran away: its {name.upper()} cells"):
        found = run(changed(file, name, bias_mv=1000), 0.1, 1)
    assert hetlif.summarize(found).state == "runaway"


@examples(10)
@given(networks(least_populations=2), one_of("pv", "a_2", "L4_a", "corrected_a", "a_pull", "on_a"))
def test_a_name_is_refused_or_changes_nothing(file, name):
    def renamed(value):
        if isinstance(value, dict):
            return {renamed(key): renamed(item) for key, item in value.items()}
        if isinstance(value, list):
            return [renamed(item) for item in value]
        return name if value == "b" else value

    try:
        hetlif.network(renamed(file))
    except hetlif.InputError as error:
        assert name in str(error) and name not in ("pv", "a_2", "L4_a")
        return
    before, after = (hetlif.summarize(run(one, 0.2, 2)) for one in (file, renamed(file)))
    assert len(before.data_vars) == len(after.data_vars)
    for stem in ("rate", "mean", "sd", "sd_corrected"):
        np.testing.assert_array_equal(before[f"{stem}_a"], after[f"{stem}_a"])
        np.testing.assert_array_equal(before[f"{stem}_b"], after[f"{stem}_{name}"])


@examples(20)
@given(networks(is_drawn=True, least_populations=2), st.data())
def test_like_written_out(table, file, data):
    cells = file["populations"]["a"]
    keys = number_keys(cells)
    measured = data.draw(st.lists(st.sampled_from(keys), max_size=2, unique=True))
    own_key = data.draw(one_of(*measured, keys[0]))
    columns = {key: cells[key] * np.linspace(0.98, 1, SIZE) for key in measured}

    def written_out(name, columns, **own):
        keys = dict.fromkeys(columns) | ({"cells": table(**columns)} if columns else {})
        return changed({"populations": {name: cells}}, name, **keys | own)["populations"]

    own = {own_key: 0.9 * cells[own_key]}
    first = file["populations"] | written_out("a", columns)
    like = first | {"b": {"like": "a", **own}}
    columns.pop(own_key, None)
    in_full = first | written_out("b", columns, **own)
    assert spikes(file | {"populations": like}) == spikes(file | {"populations": in_full})


@examples(12)
@given(networks(is_drawn=True), st.data())
def test_how_a_number_is_written(table, file, data):
    name, key = a_quantity(data, file)
    value = file["populations"][name][key]
    expected = spikes(file)
    assert spikes(changed(file, name, **{key: "x"}) | {"parameters": {"x": value}}) == expected
    assert spikes(changed(file, name, **{key: {"normal": {"mean": value, "sd": 0}}})) == expected
    assert spikes(changed(file, name, cells=table(**{key: [value] * 3}), **{key: None})) == expected


@examples(8)
@given(networks(is_drawn=True), st.data())
def test_a_quantity_that_goes_through_a_trait(file, data):
    name, key = a_quantity(data, file)
    cells = file["populations"][name]
    traits = cells["traits"] | {"same": cells[key], "unused": {"normal": {"mean": 0, "sd": 1}}}
    assert spikes(changed(file, name, traits=traits, **{key: "same"})) == spikes(file)


@examples(25)
@given(networks(), st.data())
def test_a_tiny_spread_in_every_quantity(file, data):
    name = data.draw(one_of(*cell_names(file)))
    spreads = {
        key: {"uniform": {"low": value, "high": value + 1e-3}}
        for key, value in file["populations"][name].items()
        if key in number_keys(file["populations"][name])
    }
    assert_same_voltages(file, changed(file, name, **spreads), 0)


@examples(12)
@given(networks(), st.data())
def test_splitting_a_population(table, file, data):
    """The halves differ in several quantities, so neither is like the average cell."""
    cells = {key: x for key, x in file["populations"]["a"].items() if key != "groups"}
    times = [key for key in cells if key.startswith("tau_") or key == "leak_ns"]
    others = data.draw(st.lists(one_of("q", "capacitance_pf"), unique=True))
    second = cells | {key: 3 * cells[key] for key in times + others}
    columns = {key: np.repeat([cells[key], second[key]], SIZE) for key in times + others}
    whole = file | {"populations": file["populations"] | {"a": cells}}
    split = deepcopy(whole)
    whole = changed(whole, "a", size=2 * SIZE, cells=table(**columns), **dict.fromkeys(columns))
    split["populations"]["second"] = second
    for entry in split["projections"] + split["inputs"]:
        if "a" in entry["to"]:
            place = entry["to"].index("a")
            for listed in (x for x in entry.values() if isinstance(x, list)):
                listed.append("second" if listed is entry["to"] else listed[place])
    split["projections"] += [
        x | {"from": "second"} for x in split["projections"] if x["from"] == "a"
    ]
    together, apart = run(whole), run(split)
    assert_same_mean(together.rate_a.values[:, :SIZE], apart.rate_a.values, 0.05)
    assert_same_mean(together.rate_a.values[:, SIZE:], apart.rate_second.values, 0.05)


@examples(12)
@given(networks(is_drawn=True), one_of(*ONE_MV))
def test_a_time_course_that_does_nothing_and_a_weight_of_0(table, file, receptor):
    key, one_mv = ONE_MV[receptor]
    train = {"to": "a", "receptor": receptor, "poisson_hz": 200, key: one_mv}

    def with_train(**course):
        return with_receptors(file | {"inputs": [*file["inputs"], train | course]})

    expected = spikes(with_train())
    assert spikes(with_train(sine={"hz": 10, "depth": 0})) == expected
    assert spikes(with_train(step={"start_s": -5})) == expected
    assert spikes(with_train(waveform=table(time_s=[-5, 5], value=[1, 1]))) == expected
    idle = {"from": "a", "to": "a", "receptor": receptor, "in_degree": 5, key: 0}
    assert spikes(with_train() | {"projections": [*file["projections"], idle]}) == expected


@examples(5)
@given(networks(least_populations=2))
def test_a_population_that_nothing_hears(file):
    unheard = {"populations": {"first": file["populations"]["b"]} | file["populations"]}
    assert_same_measures(summary(file), summary(file | unheard), file["populations"])


@examples(20)
@given(networks(is_drawn=True))
def test_a_shift_of_every_voltage(file):
    shifted = deepcopy(file)
    for keys in (*shifted["populations"].values(), *shifted["receptors"].values()):
        keys |= {key: keys[key] + 10 for key in VOLTAGES if key in number_keys(keys)}
    assert_same_voltages(file, shifted, 10)


@examples(12)
@given(networks(is_drawn=True))
def test_a_quarter_of_the_default_step(file):
    one, other = run(file), run(file, dt_ms=0.025)
    assume(hetlif.summarize(other).state != "runaway")
    for name in file["populations"]:
        assert_same_mean(one[f"rate_{name}"].values, other[f"rate_{name}"].values, 0.05)


@examples(10)
@given(networks(), one_of(30, 1, 1000), one_of("ampa", "gaba"))
def test_conductances_keep_v_between_their_reversals(file, weight_ns, receptor):
    """All of a population fire at once, onto cells that have no other input."""
    quiet = {"size": 4, "tau_m_ms": 10, "capacitance_pf": 100, "rest_mv": -70, "reset_mv": -70}
    clock = quiet | {"size": 100, "threshold_mv": -50, "bias_mv": 20.01, "start_mv": -70}
    volley = {"from": "clock", "to": "quiet", "receptor": receptor, "in_degree": 100}
    populations = {"quiet": quiet | {"threshold_mv": 10, "start_mv": -70}, "clock": clock}
    file = file | {"projections": [*file["projections"], volley | {"weight_ns": weight_ns}]}
    file = with_receptors(file | {"populations": populations | file["populations"]})
    v_mv = run(file, 0.2, 1, record=["voltage"], voltage_cells=[0]).voltage
    assert v_mv.min() >= -80.001 and v_mv.max() <= 0.001
    assert np.ptp(v_mv.values) > 5
