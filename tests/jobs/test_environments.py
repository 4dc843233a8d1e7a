"""What a job is given: its libraries under conda, and its memory on a cluster."""

import re
import tomllib

import yaml
from packaging.requirements import Requirement

from study_folder import ROOT

# Only the calling environment uses these: to run Snakemake, lock the folder and decode tables.
NOT_IN_JOBS = {"snakemake", "filelock", "chardet"}


def test_conda_allows_no_library_that_pyproject_rules_out():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = [*project["dependencies"], f"python{project['requires-python']}"]
    required = {one.name: one.specifier for one in map(Requirement, lines)}
    packages = yaml.safe_load((ROOT / "envs/hetlif.yaml").read_text())["dependencies"]
    bounds = dict(line.replace("matplotlib-base", "matplotlib").split() for line in packages)
    assert set(bounds) == set(required) - NOT_IN_JOBS
    for name, bound in bounds.items():
        if bound.startswith("="):  # conda's "=2.4" admits every 2.4.x
            assert f"{bound[1:]}.0" in required[name], name
            assert f"{bound[1:]}.99" in required[name], name
        else:
            assert set(bound.split(",")) >= set(map(str, required[name])), name


def test_a_default_memory_for_each_cpu_does_not_replace_a_job_s_estimate(fresh):
    """The Slurm plugin asks for `mem_mb` only if a job has no `mem_mb_per_cpu`."""
    output = fresh.run(
        *("--dry-run", "--config", "theories=[quasi_static]"),
        *("--default-resources", "mem_mb_per_cpu=10"),
    )
    resources = dict(re.findall(r"rule (\w+):\n(?: .*\n)*? +resources: (.*)", output))
    assert "mem_mb_per_cpu=10" in resources["sweep"]
    for rule in ("simulate", "theory", "rate_table"):
        assert "mem_mb_per_cpu" not in resources[rule]
        assert int(re.search(r"\bmem_mb=(\d+)", resources[rule])[1]) >= 700
