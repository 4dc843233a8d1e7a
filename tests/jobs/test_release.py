"""Folders made by 0.2 and 0.3 still run. Those releases made stored/: never rewrite it."""

import shutil
from pathlib import Path

import pytest

import hetlif
from study_folder import ROOT, StudyFolder

RELEASE = Path(__file__).parents[1] / "stored/release_0_2"


@pytest.fixture
def folder(tmp_path):
    """What `hetlif init` wrote in 0.2, with today's hetlif to run it."""
    path = shutil.copytree(RELEASE / "folder", tmp_path / "folder")
    (path / "workflow").symlink_to(ROOT / "workflow")
    return StudyFolder(path)


@pytest.mark.slow
def test_a_study_folder_still_gives_its_files(folder, compiled_core):
    short = ("--config", "simulation={duration_s: 0.5, warmup_s: 0.1, realizations: 2}")
    folder.run(*short, program=("snakemake",), cold=True)
    for path in (RELEASE / "starter_paths.txt").read_text().split():
        assert (folder.path / path).is_file()
    assert not folder.due(*short)


@pytest.mark.slow
def test_a_folder_of_0_3_runs_beside_its_old_cache_which_prune_frees(tmp_path, compiled_core):
    """Its results are those of a tiny study named old."""
    path = shutil.copytree(RELEASE.with_name("release_0_3") / "folder", tmp_path / "folder")
    shutil.copytree(RELEASE.with_name("release_0_3") / "results", path / "results")
    folder = StudyFolder(path)
    (old_batch,) = folder.batches()
    short = ["--config", "simulation={duration_s: 0.2, warmup_s: 0.1, realizations: 1}"]
    short.append("theories=[]")
    sweep = "results/mine/sweeps/by_correlation.nc"
    folder.run(sweep, *short, program=("snakemake",))
    assert folder.load(sweep).rate_e.sizes["correlation"] == 3
    folder.run("prune", *short, "confirm=yes")
    assert not old_batch.parent.exists()
    assert not folder.due(sweep, *short)
    assert folder.load("results/old/sweeps/by_correlation.nc").rate_e.sizes["cell"] == 10


def test_the_paper_s_outputs_keep_their_paths(folder):
    listed = folder.run("--summary", "--configfile", str(ROOT / "config/quick.yaml")).split()
    assert set((RELEASE / "quick_paths.txt").read_text().split()) <= set(listed)


def test_a_fit_opens_and_is_drawn():
    fit = hetlif.load(RELEASE / "fit.nc")
    assert fit["median"].item() == pytest.approx(1.483724)
    assert "Adequate fit" in hetlif.plot(fit).get_suptitle()
    with pytest.raises(hetlif.InputError, match="fitted again"):
        hetlif.simulate_fit(fit)
