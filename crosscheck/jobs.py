"""What rules.smk needs: folders named by the code that fills them, and the command of a job."""

import shlex
import sys
from typing import Any

from crosscheck.environment import ENVIRONMENTS, ROOT
from hetlif.hashing import PACKAGE, code_hash, digest
from hetlif.jobs.invocation import uses_conda
from hetlif.jobs.specs import RESULTS
from hetlif.readers.network_file import shipped_networks

# The cases take their values from the parameters' defaults, and from network files.
_CASES = (
    code_hash("hetlif.presets.parameters"),
    [path.read_text("utf-8") for path in shipped_networks().values()],
    (ROOT / "crosscheck/traits.yaml").read_text("utf-8"),
)
_RIVALS = code_hash("crosscheck.rival_run", *(f"crosscheck.{x}_network" for x in ENVIRONMENTS))
_STAMPS = [one.stamp.name for one in ENVIRONMENTS.values()]
_REPORT = code_hash("crosscheck.report", with_messages=True)

CROSSCHECK = f"{RESULTS}/crosscheck"
RIVAL_RUNS = f"{CROSSCHECK}/runs/rivals-{digest(_CASES, _RIVALS, _STAMPS)}"
HETLIF_RUNS = f"{CROSSCHECK}/runs/hetlif-{digest(_CASES, code_hash('crosscheck.hetlif_run'))}"
COMPARED = f"{CROSSCHECK}/runs/compared-{digest(RIVAL_RUNS, HETLIF_RUNS, _REPORT)}"


def python_command(workflow: Any) -> str:
    """Return the command that runs a module, with one thread, on this very copy of hetlif."""
    path = shlex.quote(f"{ROOT}:{PACKAGE.parent}")
    python = "python" if uses_conda(workflow) else shlex.quote(sys.executable)
    return f"OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONPATH={path} {python} -P -m"
