"""The processes that jobs run in."""

import os
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

LAUNCHER_VARIABLE = "HETLIF_LAUNCHER"

# One thread a job. No file is ever changed in place, and many shared file systems have no locks.
JOB_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "HDF5_USE_FILE_LOCKING": "FALSE",
}


def uses_conda(workflow: Any) -> bool:
    """Say whether Snakemake runs the jobs in a conda environment."""
    return any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)


def start_launcher() -> None:
    """Start `hetlif.steps.launcher` on a private socket. It ends when this process does."""
    if sys.platform != "linux":  # elsewhere, system libraries do not survive a fork
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        address = str(Path(tempfile.mkdtemp(prefix="hetlif-"), "launcher"))
        listener.bind(address)
        listener.listen(socket.SOMAXCONN)
        lifeline, _held_until_exit = os.pipe()
        handles = (listener.fileno(), lifeline)
        subprocess.Popen(
            [sys.executable, "-P", "-m", "hetlif.steps.launcher", *map(str, handles)],
            env=os.environ | JOB_ENVIRONMENT,
            pass_fds=handles,
        )
        os.environ[LAUNCHER_VARIABLE] = address
