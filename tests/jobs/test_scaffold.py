import subprocess

import pytest

import hetlif
from hetlif.jobs.scaffold import STUDIES, init_folder
from hetlif.study.checking import load_study


@pytest.mark.parametrize("study", STUDIES)
def test_init_writes_the_chosen_study(tmp_path, study):
    init_folder(tmp_path, study)
    assert load_study([tmp_path / "config/config.yaml"]).name == study.replace("starter", "mine")


def test_the_starter_studies_the_network_file_beside_it(tmp_path):
    init_folder(tmp_path, "starter")
    (file,) = tmp_path.glob("config/networks/*.yaml")
    file.write_text(file.read_text().replace("size: 800", "size: 700"))
    (grid,) = load_study([tmp_path / "config/config.yaml"]).sweeps.values()
    assert grid.points[0].network.blueprint.population("e").size == 700


def test_init_writes_nothing_if_a_file_is_in_the_way(tmp_path):
    (tmp_path / "Snakefile").write_text("mine")
    with pytest.raises(hetlif.InputError, match="Snakefile"):
        init_folder(tmp_path, "starter")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("has_its_own", [False, True])
def test_git_keeps_only_the_published_results(tmp_path, has_its_own):
    if has_its_own:
        (tmp_path / ".gitignore").write_text("notes\n")
    init_folder(tmp_path, "starter")
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    private = ["results/mine/fits/mine.nc", "results/.cache/specs/a.json"]
    kept = ["results/published/mine/fits/mine.csv", "config/config.yaml"]
    command = ["git", "check-ignore", *private, *kept]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).split() == private
    assert ((tmp_path / ".gitignore").read_text() == "notes\n") == has_its_own
