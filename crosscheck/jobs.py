"""What rules.smk needs: folders named by the code that fills them, and the command of a job."""

import shlex
import sys
from typing import Any

from crosscheck.environment import ROOT, STAMP
from hetlif.jobs.job import RESULTS
from hetlif.jobs.processes import uses_conda
from hetlif.study.code import PACKAGE, code_hash, digest


def _key(scripts: str, modules: str) -> str:
    """Hash scripts of this folder, and modules of hetlif with all that they import."""
    texts = [(ROOT / "crosscheck" / f"{name}.py").read_text("utf-8") for name in scripts.split()]
    names = [f"hetlif.{name}" for name in modules.split()]
    return digest(texts, code_hash(*names, with_definitions=True))


_BRIAN2 = _key("case brian2_network brian2_run", "model.cells model.wiring analysis.spikes")
_HETLIF = _key("case hetlif_run", "simulation.run")
_REPORT = _key("agreement figure report", "paper.printed figures.saving tables.writing")

CROSSCHECK = f"{RESULTS}/crosscheck"
BRIAN2_RUNS = f"{CROSSCHECK}/runs/brian2-{digest(_BRIAN2, STAMP.name)}"
HETLIF_RUNS = f"{CROSSCHECK}/runs/hetlif-{_HETLIF}"
COMPARED = f"{CROSSCHECK}/runs/compared-{digest(BRIAN2_RUNS, HETLIF_RUNS, _REPORT)}"


def python_command(workflow: Any) -> str:
    """Return the command that runs a module, with one thread, on this very copy of hetlif."""
    path = shlex.quote(f"{ROOT}:{PACKAGE.parent}")
    python = "python" if uses_conda(workflow) else shlex.quote(sys.executable)
    return f"OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONPATH={path} {python} -P -m"
