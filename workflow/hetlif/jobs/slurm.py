"""How to ask this cluster about its jobs. profiles/slurm calls it."""

import re
import subprocess
import sys

# The Slurm plugin lets up to 180 s pass between two looks at the queue.
_LEAST_JOB_AGE_S = 240


def status_command() -> str:
    """Return "sacct" if the cluster keeps accounts, and else "squeue".

    The plugin waits forever for a job that its command does not list. `squeue` forgets a job
    MinJobAge seconds after its end, and `sacct` lists none at all without accounts.
    """
    try:
        shown = subprocess.check_output(["scontrol", "show", "config"], text=True, timeout=120)
    except (OSError, subprocess.SubprocessError):
        return "sacct"  # the plugin then says what is wrong with Slurm
    settings = dict(re.findall(r"^(\w+) *= (\S*)", shown, re.MULTILINE))
    if settings.get("AccountingStorageType", "").endswith("slurmdbd"):
        return "sacct"
    if 0 < (age_s := int(settings.get("MinJobAge", 0))) < _LEAST_JOB_AGE_S:
        sys.exit(
            f"Error: this cluster keeps no accounts and forgets a job {age_s} s after its end, so "
            "Snakemake could wait for one forever. Run the study inside one job, with sbatch "
            f"and --cores, or have MinJobAge raised to {_LEAST_JOB_AGE_S}."
        )
    return "squeue"
