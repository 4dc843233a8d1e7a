"""How to ask this cluster about its jobs. profiles/slurm calls it."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

# The Slurm plugin lets up to 180 s pass between two looks at the queue.
_LEAST_JOB_AGE_S = 240


def status_command() -> str:
    """Put our `sacct` first on the PATH, and return its name.

    The plugin waits forever for a job that is not listed, or whose state it does not know. So our
    command rewords those states, and asks `squeue` if the cluster keeps no accounts.
    """
    shown = "AccountingStorageType = slurmdbd"
    with suppress(OSError, subprocess.SubprocessError):  # the plugin then says what is wrong
        shown = subprocess.check_output(["scontrol", "show", "config"], text=True, timeout=120)
    settings = dict(re.findall(r"^(\w+) *= (\S*)", shown, re.MULTILINE))
    has_accounts = settings.get("AccountingStorageType", "").endswith("slurmdbd")
    if not has_accounts and 0 < (age_s := int(settings.get("MinJobAge", 0))) < _LEAST_JOB_AGE_S:
        sys.exit(
            f"Error: this cluster keeps no accounts and forgets a job {age_s} s after its end, so "
            "Snakemake could wait for one forever. Run the study inside one job, with sbatch "
            f"and --cores, or have MinJobAge raised to {_LEAST_JOB_AGE_S}."
        )
    if "HETLIF_SACCT" not in os.environ:  # a profile is read more than once
        os.environ["HETLIF_SACCT"] = shutil.which("sacct") or "false"
        os.environ["PATH"] = f"{Path(__file__).with_name('bin')}{os.pathsep}{os.environ['PATH']}"
    os.environ["HETLIF_STATUS_FROM"] = "sacct" if has_accounts else "squeue"
    return "sacct"
