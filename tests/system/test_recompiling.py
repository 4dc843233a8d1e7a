"""An edit to compiled code takes effect. Compiling makes this slow."""

import shutil

import pytest

from study_folder import SWEEP

pytestmark = pytest.mark.slow
CODE = "workflow/hetlif"


def test_an_edit_to_a_callee_of_the_core_is_compiled_afresh(finished):
    finished.edit(f"{CODE}/simulation/equations.py", "_A, _B, _C = 1.", "_A, _B, _C = 9.")
    shutil.rmtree(finished.path / ".snakemake")
    before = finished.load().rate_e.mean()
    assert finished.jobs(SWEEP, cold=True)["simulate"] == 4
    assert finished.load().rate_e.mean() > 2 * before
