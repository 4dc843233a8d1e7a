"""Nothing of the user's is replaced, deleted or published unasked, and stale files are named."""

import hashlib
import os
import shutil
from pathlib import Path

import pytest
import yaml

import hetlif
from hetlif.jobs import claims, markers
from hetlif.jobs.edited import keep_edited
from hetlif.jobs.entries import TIMESTAMP, Batches, cells_keys, stored_batches
from hetlif.jobs.folder import claim_results
from hetlif.jobs.gathering import gather
from hetlif.jobs.progress import closing_message
from hetlif.jobs.specifying import Specifier
from hetlif.jobs.specs import Job, read_spec
from hetlif.jobs.steps import prune, publish
from hetlif.storage.netcdf import write_text
from hetlif.study.checking import load_study
from hetlif.study.study_file import read_overrides
from study_folder import ROOT, SWEEP, TINY

PUBLISHED = Path("results/published/tiny")
FIRST, SECOND = Path("first.yaml"), Path("second.yaml")


@pytest.fixture
def here(tmp_path, monkeypatch):
    (folder := tmp_path / "folder").mkdir()
    monkeypatch.chdir(folder)
    FIRST.write_text(TINY)
    SECOND.write_text(TINY)
    return folder


def start(*files, changes=()):
    """Do what a run does before its first job."""
    index = Specifier(load_study(files, read_overrides(changes))).index()
    claims.claim(index.study, claims.owner_of(index.study, files), index.keys.values())
    return index


def finish(index):
    """Stand in for the jobs: each output holds the key that it was made from."""
    for key in index.keys.values():
        keep_edited(key)
        with markers.marking(key, []):
            for path in read_spec(key)["outputs"]:
                write_text(key, Path(path))
    return index


def simulate(index):
    """Stand in for the simulations alone, as when a run is interrupted."""
    sweep, known = read_spec(index.keys[SWEEP]), Batches(stored_batches())
    batches = [Path(path) for path in gather([sweep], known, cells_keys(index.cells), 2, 1)]
    for path in batches:
        write_text("", path)
        write_text("", path.with_name(TIMESTAMP))
    return batches


def call(step, index):
    step.run(Job(index._asdict(), {}, [], is_confirmed=True))


def contents(folder=PUBLISHED):
    files = filter(Path.is_file, folder.rglob("[!.]*"))
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_publish_replaces_and_deletes_only_its_own_copies(here, capsys):
    call(publish, finish(start(FIRST, changes=["figures.formats=[png, pdf, svg]"])))
    mine = {"figures/poster.png": "mine", "tables/notes.md": "mine", "figures/scan.svg": "edited"}
    for name, text in mine.items():
        write_text(text, PUBLISHED / name)
    call(publish, finish(start(FIRST, changes=["seed=2"])))
    copies = ["figures/scan.csv", "figures/scan.png", "summaries/scan.nc", "sweeps/scan.csv"]
    copies += ["tables/parameters.csv", "tables/parameters.md"]
    assert contents() == mine | {name: contents(Path("results/tiny"))[name] for name in copies}
    said = capsys.readouterr().out
    assert "no longer publishes them: figures/scan.pdf\n" in said
    assert all(name in said.splitlines()[-1] for name in mine)


def test_an_output_is_hashed_once_until_it_changes_whatever_its_time_says(here, monkeypatch):
    read, file_digest = [], hashlib.file_digest
    monkeypatch.setattr(
        hashlib, "file_digest", lambda *x: read.append(x[0].name) or file_digest(*x)
    )
    call(publish, index := finish(start(FIRST)))
    assert len(read) == len(set(read)) > 5
    before = Path(SWEEP).stat()
    while Path(SWEEP).stat().st_ctime_ns == before.st_ctime_ns:  # the clock is coarse
        Path(SWEEP).write_text("x" * before.st_size)
    os.utime(SWEEP, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert not markers.is_current(index.keys[SWEEP])


@pytest.mark.parametrize("kind", ["written", "edited", "linked"])
def test_publish_changes_nothing_if_a_user_s_file_is_in_the_way(here, kind):
    if kind == "edited":
        call(publish, finish(start(FIRST)))
    if kind == "linked":
        PUBLISHED.mkdir(parents=True)
        (PUBLISHED / "tables").symlink_to(here)
    write_text("mine", PUBLISHED / "tables/parameters.md")
    before = contents()
    with pytest.raises(hetlif.InputError, match=r"tables/parameters\.md\. Move or delete"):
        call(publish, finish(start(FIRST, changes=["seed=2"])))
    assert contents() == before
    assert (PUBLISHED / "tables/parameters.md").read_text() == "mine"


@pytest.mark.parametrize(
    ("study", "expected"),
    [
        ("fit", "fits/mine.csv"),
        ("explain", "fits/mine.csv"),
        ("measured_cells", "sweeps/mine.csv tables/parameters.csv tables/parameters.md"),
    ],
)
def test_publish_shows_a_user_s_cells_only_while_the_study_allows_it(here, study, expected):
    file, folder = ROOT / f"config/examples/{study}.yaml", PUBLISHED.with_name(study)
    call(publish, finish(start(file, changes=["publish_data=true"])))
    assert {Path(name).suffix for name in contents(folder)} >= {".png", ".pdf", ".nc"}
    call(publish, start(file, changes=["publish_data=false"]))
    assert sorted(contents(folder)) == expected.split()


def test_by_default_publish_withholds_the_cells_of_any_population_and_no_other_sweep(here):
    Path("cells.csv").write_text("rest\n0\n-2\n1\n")
    network = yaml.safe_load((ROOT / "config/networks/brunel.yaml").read_text())
    second = network["populations"]["e"] | {"cells": {"file": "cells.csv", "rest_mv": "rest"}}
    del second["rest_mv"]
    network["populations"]["i"] = second
    sweeps = {"drawn": {"network": "brunel"}, "own": {"network": "own", "record": ["spikes"]}}
    FIRST.write_text(yaml.dump({"study": "tiny", "networks": {"own": network}, "sweeps": sweeps}))
    call(publish, finish(start(FIRST)))
    own = [name for name in contents() if "own" in name and "_reference." not in name]
    assert own == ["sweeps/own.csv"]
    assert {"figures/drawn.png", "summaries/drawn.nc"} <= set(contents())


def test_each_edit_of_any_output_is_kept_once_and_hetlif_s_own_files_never(here):
    finish(start(FIRST, changes=["figures.formats=[png, pdf]"]))
    finish(start(FIRST, changes=["seed=2"]))
    index = finish(start(FIRST, changes=["figures.formats=[png, pdf]"]))
    assert not list(here.rglob("*.edited-*"))
    outputs = [Path(path) for path in index.targets["all"]]
    for text in ("first", "second", "first"):
        for path in outputs:
            path.write_text(text)
        finish(index)
    call(prune, index)
    assert {path: path.read_text() for path in Path("results").rglob("*.edited-*")} == {
        path.with_stem(f"{path.stem}.edited-{number}"): text
        for path in outputs
        for number, text in ((1, "first"), (2, "second"))
    }


def test_snakemake_keeps_an_edited_output_and_says_so_but_a_dry_run_changes_none(finished):
    table = finished.path / "results/tiny/tables/parameters.md"
    made = table.read_text()
    table.write_text("my notes")
    before = contents(table.parent)
    assert finished.due() == {"table": 1}
    assert contents(table.parent) == before
    # A second edit, made once Snakemake has planned its jobs.
    finished.append("Snakefile", f"\nonstart:\n    Path({str(table)!r}).write_text('later')\n")
    output = finished.run("results/tiny/tables/parameters.md", program=("snakemake",))
    kept = {"parameters.edited-1.md": "my notes", "parameters.edited-2.md": "later"}
    assert contents(table.parent) == before | {"parameters.md": made} | kept
    assert all(f"kept as results/tiny/tables/{name}" in output for name in kept)


def test_a_name_belongs_to_its_first_file_for_as_long_as_that_exists(here):
    start(FIRST)
    with pytest.raises(hetlif.InputError, match=r"second\.yaml: .* results of .*first\.yaml"):
        start(SECOND)
    start(SECOND, changes=["study=other"])
    with pytest.raises(hetlif.InputError, match="results/other"):
        start(FIRST, changes=["study=other"])
    FIRST.rename("renamed.yaml")
    start(Path("renamed.yaml"))
    shutil.rmtree("results/tiny")
    start(SECOND)


def test_the_same_study_may_be_edited_overridden_and_reached_by_a_link(here):
    start(FIRST)
    FIRST.write_text(TINY.replace("seed: 1", "seed: 2"))
    (changes := Path("changes.yaml")).write_text("seed: 3")
    (link := Path("link.yaml")).symlink_to(FIRST)
    for files in ([FIRST, changes], [changes, FIRST], [link], [here / FIRST]):
        start(*files, changes=["seed=4"])
    with pytest.raises(hetlif.InputError, match=r"first\.yaml"):
        start(changes, SECOND)


@pytest.mark.parametrize("move", [shutil.move, shutil.copytree])
def test_a_name_keeps_its_file_in_a_moved_or_copied_folder(here, monkeypatch, move):
    start(FIRST)
    monkeypatch.chdir(move(here, here.with_name("elsewhere")))
    with pytest.raises(hetlif.InputError, match=r"elsewhere/first\.yaml"):
        start(SECOND)
    start(FIRST)


def test_the_workflow_refuses_a_second_file_and_a_second_module(finished):
    (finished.path / SECOND).write_text(TINY.replace("seed: 1", "seed: 2"))
    before = (finished.path / SWEEP).read_bytes()
    assert "config/config.yaml, which" in finished.run("--configfile", str(SECOND), fails=True)

    module = "module {0}:\n    snakefile: 'workflow/rules/hetlif.smk'\n    config: dict(config)\n\n"
    module += "use rule * from {0} as {0}_*\n\n"
    (finished.path / "Snakefile").write_text(module.format("one"))
    plain = {"program": ("snakemake",), "fails": True}
    output = finished.run("one_study", "--configfile", str(SECOND), **plain)
    assert "second.yaml: study: results/tiny holds" in output
    finished.append("Snakefile", module.format("two"))
    assert "two studies of this workflow are named tiny" in finished.run(**plain)
    assert (finished.path / SWEEP).read_bytes() == before


def test_prune_keeps_an_interrupted_study_and_says_what_it_deletes(here, capsys):
    abandoned = simulate(start(FIRST, changes=["seed=2"]))
    interrupted = simulate(start(FIRST))
    call(prune, start(SECOND, changes=["study=other", "seed=3"]))
    assert [path.exists() for path in abandoned + interrupted] == [False] * 4 + [True] * 4
    assert capsys.readouterr().out.splitlines()[:2] == [
        "Once used by the sweep scan of the study tiny (0.0 MB)",
        "  simulated realizations: 6",
    ]


def test_every_stale_file_is_named_whatever_its_format_and_without_the_cache(here):
    finish(start(FIRST, changes=["figures.formats=[png, pdf]", "sweeps.gone.regime=small"]))
    write_text("mine", Path("results/tiny/figures/poster.pdf"))
    shutil.rmtree("results/.cache")
    read_spec.cache_clear()
    index = finish(start(FIRST))
    message = closing_message(index, index.keys.values(), markers.outputs_made("tiny"))
    stale = "figures/gone.csv, figures/gone.pdf, figures/gone.png, figures/scan.pdf, "
    stale += "summaries/gone.nc, sweeps/gone.csv, sweeps/gone.html, sweeps/gone.nc"
    assert message.splitlines()[0].endswith(f"as it now stands: {stale}")


def test_clearing_up_after_a_crash_spares_a_user_s_file(here):
    for name in (f".partial-{'0' * 32}.nc", ".partial-results.csv"):
        write_text("", Path("results/tiny", name))
    claim_results().release()
    assert [path.name for path in Path("results/tiny").iterdir()] == [".partial-results.csv"]
