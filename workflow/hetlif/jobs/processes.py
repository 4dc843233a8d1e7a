"""The processes that jobs run in."""

import os
import shlex
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from hetlif.hashing import PACKAGE
from hetlif.jobs.specs import CACHE
from hetlif.storage.netcdf import write_text

LAUNCHER_VARIABLE = "HETLIF_LAUNCHER"
# The rules name this script and not a Python, so that moving a folder changes no rule's code.
STEP_SCRIPT = f"{CACHE}/step"
_PACKAGE_LINK = Path(CACHE, "package", "hetlif")

# A benchmark measures a job's own process, so these steps do not leave their work to the launcher.
_BENCHMARKED = "simulate|match|bank|posterior"

# One thread a job. No file is ever changed in place, and many shared file systems have no locks.
_JOB_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "HDF5_USE_FILE_LOCKING": "FALSE",
}


def prepare_steps(uses_conda: bool) -> None:
    """Write the script that runs a step on this very copy of hetlif, and start the launcher."""
    os.environ.pop(LAUNCHER_VARIABLE, None)  # that of a run in whose job this one is
    settings = " ".join(f"{name}={value}" for name, value in _JOB_ENVIRONMENT.items())
    python = shlex.quote(sys.executable)
    if uses_conda:
        # A link, since the package's own parent may hold another environment's libraries.
        _PACKAGE_LINK.parent.mkdir(exist_ok=True)
        _PACKAGE_LINK.unlink(missing_ok=True)
        _PACKAGE_LINK.symlink_to(PACKAGE)
        settings, python = f"{settings} PYTHONPATH={_PACKAGE_LINK.parent}", "python"
    elif sys.platform == "linux":  # elsewhere, system libraries do not survive a fork
        _start_launcher()
    script = (
        f"export {settings}\n"
        f"case $1 in {_BENCHMARKED}) unset {LAUNCHER_VARIABLE};; esac\n"
        f'exec {python} -P -m hetlif.jobs.steps "$@"\n'
    )
    write_text(script, Path(STEP_SCRIPT), durable=False)


def _start_launcher() -> None:
    """Start `hetlif.jobs.steps.launcher` on a private socket. It ends when this process does."""
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        address = str(Path(tempfile.mkdtemp(prefix="hetlif-"), "launcher"))
        listener.bind(address)
        listener.listen(socket.SOMAXCONN)
        lifeline, _held_until_exit = os.pipe()
        handles = (listener.fileno(), lifeline)
        subprocess.Popen(
            [sys.executable, "-P", "-m", "hetlif.jobs.steps.launcher", *map(str, handles)],
            env=os.environ | _JOB_ENVIRONMENT,
            pass_fds=handles,
        )
        os.environ[LAUNCHER_VARIABLE] = address
