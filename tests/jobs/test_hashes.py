"""A key holds all the code and the libraries that decide a number, and no message."""

import shutil
from pathlib import Path

import pytest

import hetlif
from hetlif import hashing as code
from hetlif.jobs.entries import cells_keys, entries_behind
from hetlif.jobs.specifying import Specifier
from hetlif.jobs.specs import read_spec, spec_path
from hetlif.jobs.steps.running import load_job
from hetlif.study.loading import load_study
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
    paths = (path for _, key in outputs for path in entries_behind(read_spec(key), cells))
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
        *((f"{name}.py", ALL) for name in ("model/wiring", "model/limits", "presets/parameters")),
        *((f"{name}.py", ALL) for name in ("study/route", "study/networks", "io/storage")),
    ],
)
def test_code_reruns_what_it_makes(package, source, expected):
    assert due_after(package / source, "", "\nUNUSED = 1\n") == expected


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("presets/cells.py", "Use hetlif.regime or hetlif.network."),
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
