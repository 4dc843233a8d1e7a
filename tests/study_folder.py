"""A study folder with its own copy of hetlif, in which tests drive the real workflow."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from functools import cache
from pathlib import Path

import hetlif

ROOT = Path(__file__).parent.parent

TINY = """\
study: tiny
seed: 1
simulation: {duration_s: 0.3, warmup_s: 0.1, realizations: 3}
realizations_per_job: 2
theories: [adiabatic]
figures: {formats: png}
regimes:
  small: {base: asynchronous, n_e: 40, n_i: 10}
sweeps:
  scan:
    regime: small
    fixed: {sigma_q: 1, sigma_theta: 1}
    vary: {correlation: [-0.5, 0.5], gamma_ee: [1]}
"""
SWEEP = "results/tiny/sweeps/scan.nc"


def heed_ctrl_c():
    """A shell's background job ignores it, and so would all that the tests start."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@cache
def warm_snakemake():
    command = [sys.executable, ROOT / "tests/warm_snakemake.py"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def ask_warm_snakemake(request):
    print(json.dumps(request), file=warm_snakemake().stdin, flush=True)
    return int(warm_snakemake().stdout.readline())


class WarmRun:
    """A run of the checkout's hetlif in a warm fork, which leads a process group of its own."""

    def __init__(self, folder, *arguments, program=("hetlif", "run")):
        self._file = tempfile.NamedTemporaryFile("r")  # noqa: SIM115
        call = [str(folder.path), program, ["--cores", "2", *arguments], self._file.name]
        self.pid = ask_warm_snakemake(call)

    def wait_until(self, is_shown):
        """Wait until this is true of the output so far."""
        deadline = time.monotonic() + 120
        while not is_shown(output := Path(self._file.name).read_text()):
            assert time.monotonic() < deadline, output
            time.sleep(0.02)

    def finish(self):
        """Return the exit status and the output."""
        with self._file:
            return ask_warm_snakemake(self.pid), self._file.read()


def counted_jobs(output):
    """Count the jobs of each rule but those that follow any other."""
    table = re.search(r"Job stats:\n.*?\n-[- ]+\n(.*?)\ntotal", output, re.DOTALL)
    assert table or "Nothing to be done" in output, output
    counts = dict(line.split() for line in table[1].splitlines()) if table else {}
    return Counter(
        {rule: int(n) for rule, n in counts.items() if rule not in ("all", "front_page")}
    )


class StudyFolder:
    def __init__(self, path):
        self.path = path

    @classmethod
    def create(cls, path, study=TINY):
        for name in ("workflow", "profiles", "envs", "config", "crosscheck"):
            shutil.copytree(ROOT / name, path / name)
        shutil.copy(ROOT / "Snakefile", path)
        (path / "config/config.yaml").write_text(study)
        return cls(path)

    def copy_to(self, path):
        shutil.copytree(self.path, path)
        return StudyFolder(path)

    def start(self, *arguments, program=("hetlif", "run"), **options):
        """Start the command that `./run` ends in, or plain `snakemake`."""
        return subprocess.Popen(
            [sys.executable, "-P", "-m", *program, "--cores", "2", *arguments],
            cwd=self.path,
            env=os.environ | {"PYTHONPATH": str(self.path / "workflow")},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            **{"preexec_fn": heed_ctrl_c} | options,
        )

    def run(self, *arguments, fails=False, program=("hetlif", "run"), cold=False):
        """Run the checkout's hetlif in a warm fork or, if `cold`, this copy in a new process."""
        if cold:
            process = self.start(*arguments, program=program)
            output, status = process.communicate(timeout=900)[0], process.returncode
        else:
            status, output = WarmRun(self, *arguments, program=program).finish()
        assert (status != 0) == fails, output
        assert "Traceback" not in output, output
        return output

    def jobs(self, *arguments, **options):
        """Run, and count the jobs."""
        return counted_jobs(self.run("--logger-hetlif-full", *arguments, **options))

    def due(self, *arguments):
        """Count the jobs that a run would take."""
        return self.jobs("--dry-run", *arguments)

    def edit(self, name, old, new):
        text = (self.path / name).read_text()
        assert old in text
        (self.path / name).write_text(text.replace(old, new))

    def edit_study(self, old, new):
        self.edit("config/config.yaml", old, new)

    def append(self, name, text):
        with (self.path / name).open("a") as file:
            file.write(text)

    def load(self, name=SWEEP):
        return hetlif.load(self.path / name)

    def cells(self):
        return sorted(self.path.glob("results/.cache/cells/[0-9a-f]*.nc"))

    def batches(self):
        return sorted(self.path.glob("results/.cache/simulate/*/[0-9a-f]*.nc"))
