"""Short batches share a job, and each batch is simulated once."""

from collections import Counter
from pathlib import Path

import pytest

from hetlif.jobs.costs import batch_cost
from hetlif.jobs.entries import Batches, cells_keys, entry_of
from hetlif.jobs.gathering import gather
from hetlif.jobs.specifying import Specifier
from hetlif.jobs.specs import read_spec
from hetlif.study.checking import checked_study


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Return a function from sweeps of seeds to their specifications and their new files."""
    monkeypatch.chdir(tmp_path)

    def files(*sweeps, duration_s=10, cores=1, known=(), apart=True):
        entries = {
            f"s{number}": {
                "regime": "asynchronous",
                "vary": {"seed": list(seeds)},
                "simulation": {"realizations": realizations, "duration_s": duration_s},
            }
            for number, (seeds, realizations) in enumerate(sweeps)
        }
        study = checked_study({"study": "s", "theories": [], "sweeps": entries}, {})
        index = Specifier(study).index()
        specs = [read_spec(index.keys[f"results/s/sweeps/{name}.nc"]) for name in entries]
        return specs, gather(specs, Batches(known), cells_keys(index.cells), 10, cores, apart)

    return files


def test_jobs_take_about_half_a_minute_but_leave_no_core_idle(plan):
    (sweep,), files = plan((range(90), 10))
    batch_s = batch_cost(read_spec(sweep["points"][0]), 10).seconds
    *full, _ = Counter(map(entry_of, files)).values()
    assert full
    assert all(abs(count * batch_s - 30) <= batch_s / 2 for count in full)
    assert len(set(map(entry_of, plan((range(90), 10), cores=32)[1]))) >= 32


def test_sweeps_share_jobs_if_all_are_wanted(plan):
    sweeps = [([seed], 1) for seed in range(8)]
    assert len(set(map(entry_of, plan(*sweeps)[1]))) == 8
    assert len(set(map(entry_of, plan(*sweeps, apart=False)[1]))) == 2


def test_a_long_batch_has_a_job_of_its_own(plan):
    _, files = plan((range(3), 20), duration_s=1000)
    assert len(set(map(entry_of, files))) == len(files) == 6


def test_sweeps_share_their_batches_and_take_no_other_s(plan):
    (first, second), files = plan((range(20), 5), (range(10, 30), 2))
    ranges = Counter(Path(path).name.split(".")[1] for path in files)
    assert ranges == {"0-5": 10, "0-2": 20, "2-5": 10}
    for sweep in (first, second):
        own = Batches(files).files(sweep["points"], sweep["realizations"])
        jobs = set(map(entry_of, own))
        assert {path for path in files if entry_of(path) in jobs} == set(own)
    assert len(plan((range(31), 2), cores=8, known=files)[1]) == 10 + 1  # no 0-2 within a 0-5
