import pytest

import hetlif
from hetlif.scaffold import STUDIES, init_folder
from hetlif.study.loading import load_study


@pytest.mark.parametrize("study", STUDIES)
def test_init_writes_the_chosen_study(tmp_path, study):
    init_folder(tmp_path, study)
    assert load_study([tmp_path / "config/config.yaml"]).name == study.replace("starter", "mine")


def test_init_writes_nothing_if_a_file_is_in_the_way(tmp_path):
    (tmp_path / "Snakefile").write_text("mine")
    with pytest.raises(hetlif.InputError, match="Snakefile"):
        init_folder(tmp_path, "starter")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
