"""A key holds all the code and the libraries that decide a number, and no message."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml
from hypothesis import given, settings

import hetlif
from hetlif import hashing as code
from hetlif.jobs.entries import Batches, cells_keys, entries_behind
from hetlif.jobs.gathering import gather
from hetlif.jobs.parsed_code import remembering_parsed_code
from hetlif.jobs.specifying import Specifier
from hetlif.jobs.specs import read_spec, spec_path
from hetlif.jobs.steps.running import load_job
from hetlif.networks.format.file_network import folded_recipe, from_recipe
from hetlif.study.checking import load_study
from random_networks import networks
from study_folder import TINY

OUTPUTS = {"sweeps", "figures", "tables"}
ALL = {"cells", "simulate", "density", "theory"} | OUTPUTS


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A copy of the source, which the hashes then read."""
    monkeypatch.chdir(tmp_path)
    Path("study.yaml").write_text(TINY)
    copy = shutil.copytree(code.PACKAGE, tmp_path / "hetlif", ignore=lambda *_: ["__pycache__"])
    monkeypatch.setattr(code, "_source", lambda name: tmp_path / f"{name.replace('.', '/')}.py")
    return copy


def planned():
    """Return the kind and key of each cache entry and each output of the study."""
    index = Specifier(load_study([Path("study.yaml")])).index()
    outputs = {(path.split("/")[2], key) for path, key in index.keys.items() if "index" not in path}
    cells = cells_keys(index.cells)
    sweeps = [read_spec(key) for kind, key in outputs if kind == "sweeps"]
    batches = Batches(gather(sweeps, Batches([]), cells, index.realizations_per_job, 1))
    paths = (path for sweep in sweeps for path in entries_behind(sweep, cells, batches))
    return outputs | {Path(path).with_suffix("").parts[2:4] for path in paths}


def due_after(path, old, new):
    before, text = planned(), path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1) if old else text + new)
    return {kind for kind, _ in planned() - before}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("figures/style.py", {"figures"}),
        ("theory/adiabatic.py", {"theory"} | OUTPUTS),
        ("theory/declared.py", {"theory"} | OUTPUTS),
        ("study/sweeps/assemble.py", OUTPUTS),
        *((f"{name}.py", ALL) for name in ("networks/wiring_rules", "networks/drawing")),
        *((f"{name}.py", ALL) for name in ("simulation/core", "storage/netcdf")),
    ],
)
def test_code_reruns_what_it_makes(package, source, expected):
    assert due_after(package / source, "", "\nUNUSED = 1\n") == expected


READERS_FIGURES_AND_CHECKS = (
    *("readers/*.py", "readers/*/*.py", "figures/*.py", "tables/*.py"),
    *(f"study/{name}.py" for name in ("checking", "schema", "expansion", "axes", "idle", "plots")),
)
PRESETS_AND_FORMAT = ("presets/*.py", "networks/format/*.py")


@pytest.mark.parametrize(
    ("steps", "patterns"),
    [
        (["cells", "simulate"], READERS_FIGURES_AND_CHECKS + PRESETS_AND_FORMAT),
        (["match", "bank"], READERS_FIGURES_AND_CHECKS),
    ],
)
def test_other_code_reruns_no_simulation(package, steps, patterns):
    modules = [f"hetlif.jobs.steps.{step}" for step in steps]
    before = code.code_hash(*modules)
    for pattern in patterns:
        paths = list(package.glob(pattern))
        assert paths
        for path in paths:
            path.write_text(path.read_text() + "\nUNUSED = 1\n")
    assert code.code_hash(*modules) == before


@pytest.mark.parametrize("is_damaged", [False, True])
def test_hashes_that_an_earlier_run_kept_are_those_of_the_code(package, is_damaged):
    def hashed():
        code.PARSED.clear()
        with remembering_parsed_code():
            return code.code_hash("hetlif.metadata")

    known = dict(code.PARSED)
    before, kept = hashed(), Path("results/.cache/parsed.json")
    if is_damaged:
        ((module_hash, _),) = code.PARSED.values()
        kept.write_text(kept.read_text().replace(module_hash, "0" * 24))
    assert hashed() == before
    (package / "metadata.py").write_text("OTHER = 1")
    assert hashed() != before
    code.PARSED.update(known)  # for the other tests, which it saves seconds


def simulations_of(sweep, parameters, size, weight, bias, **keys):
    """Return the cache entries of a network, whose population g has a parameter's name."""
    cells = {"size": size, "tau_m_ms": 10, "rest_mv": 0, "reset_mv": 0, "threshold_mv": 10}
    link = {"from": "g", "to": "g", "receptor": "r", "in_degree": 4, "weight_mv": weight}
    network = {
        "parameters": parameters,
        "populations": {"g": cells | {"bias_mv": bias}},
        "receptors": {"r": {}},
        "projections": [link],
    } | keys
    study = {"study": "s", "networks": {"mine": network}, "sweeps": {"scan": sweep}}
    Path("study.yaml").write_text(yaml.safe_dump(study, sort_keys=len(parameters) > 1))
    return {entry for entry in planned() if entry[0] in ("cells", "match", "simulate", "theory")}


@pytest.mark.parametrize(
    "keys", [{"vary": {"b": [6, 7]}}, {"match": {"to_hz": 20, "by": "b", "within": [5, 9]}}]
)
def test_how_a_number_is_spelt_reruns_no_simulation(package, keys):
    sweep = {"network": "mine", "theories": ["self_consistent"]} | keys
    plain = simulations_of(sweep, {"b": 6}, 20, 0.05, "2 * b")
    assert simulations_of(sweep, {"b": 6}, 20, 0.05, "2 * b", labels={"b": "bias"}) == plain
    named = {"b": 6, "g": 0.05, "n": 10, "k": 1, "idle": 3}
    assert simulations_of(sweep, named, "2 * n", "g", "(k + 1) * b") == plain
    assert not simulations_of(sweep, named | {"g": 0.06}, "2 * n", "g", "(k + 1) * b") & plain


def test_the_order_of_a_table_s_columns_reruns_no_simulation(package):
    cells = {"size": 3, "rest_mv": -70, "reset_mv": -65, "cells": "cells.csv"}
    study = {"study": "s", "networks": {"mine": {"populations": {"e": cells}}}}
    Path("study.yaml").write_text(yaml.safe_dump(study | {"sweeps": {"a": {"network": "mine"}}}))
    columns = pd.DataFrame({"threshold_mv": [-50, -51, -52], "tau_m_ms": [10, 11, 12]})
    columns.to_csv("cells.csv", index=False)
    before = planned()
    columns.iloc[:, ::-1].to_csv("cells.csv", index=False)
    assert {kind for kind, _ in planned() - before} <= OUTPUTS


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(networks(is_drawn=True))
def test_a_folded_recipe_builds_the_same_network(file):
    file = file | {"parameters": {"x": 2, "a": -2, "n": 1.5}}
    file["populations"]["a"]["bias_mv"] = "a ** x - (a - n) * sqrt(x + n) / -a"
    network = hetlif.network(file)
    recipe = folded_recipe(network.recipe(), but="x")
    assert recipe.keys() == {"x", "definition"}
    for x in (2.0, 4.0):
        built = from_recipe(recipe | {"x": x}, network.tables)
        assert built.blueprint == network.with_parameters(x=x).blueprint


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("networks/cell_datasets.py", "Make one with draw_cells."),
        ("notes.py", "the network ran away"),
        ("networks/parameters.py", "recorded time of one realization"),
    ],
)
def test_rewording_costs_no_simulation_or_theory(package, source, words):
    assert due_after(package / source, words, "other words") == OUTPUTS


def test_a_default_and_the_condition_of_an_error_are_no_words(package):
    source = package / "networks/parameters.py"
    assert due_after(source, "steps > MAX_STEPS", "steps >= MAX_STEPS") == ALL
    assert due_after(source, '100.0, "recorded time', '99.0, "recorded time') == ALL


@pytest.mark.parametrize("library", ["numpy", "scipy", "numba"])
def test_no_realization_is_added_with_another_version_of_a_library(package, monkeypatch, library):
    before, version = planned(), code.version
    monkeypatch.setattr(code, "version", lambda name: version(name) + "1" * (name == library))
    assert not planned() & before
    point = next(key for kind, key in before if kind == "simulate")
    with pytest.raises(hetlif.InputError, match="upgraded during the run"):
        load_job(["simulate", spec_path(point)])
