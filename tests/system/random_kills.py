"""Kill a run at random moments, and check that it loses nothing and ends with the same numbers.

Too slow for CI. Run it as: PYTHONPATH=tests python tests/system/random_kills.py [KILLS]
"""

import contextlib
import os
import random
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

import xarray as xr

from study_folder import StudyFolder

# Killing the parent alone leaves its jobs running as orphans, beside the next run.
WAYS = {
    "kill -9 of every process": lambda pid: os.killpg(pid, signal.SIGKILL),
    "kill -9 of Snakemake alone": lambda pid: os.kill(pid, signal.SIGKILL),
    "Ctrl-C": lambda pid: os.killpg(pid, signal.SIGINT),
}


def main(kills, scratch):
    reference = StudyFolder.create(scratch / "reference")
    reference.run()
    shutil.rmtree(reference.path / "results")
    started = time.monotonic()
    reference.run()
    seconds = time.monotonic() - started
    rng = random.Random(1)
    for number in range(kills):
        folder = StudyFolder.create(scratch / str(number))
        way, moment = list(WAYS)[number % len(WAYS)], rng.uniform(0, seconds)
        process = folder.start()
        time.sleep(moment)
        with contextlib.suppress(ProcessLookupError):
            WAYS[way](process.pid)
        process.wait()
        finished = {path: path.stat().st_ino for path in folder.batches()}
        folder.run()
        assert {path: path.stat().st_ino for path in finished} == finished
        xr.testing.assert_identical(folder.load(), reference.load())
        for name in ("figures/scan.png", "sweeps/scan.csv"):
            ours, theirs = (each.path / "results/tiny" / name for each in (folder, reference))
            assert ours.read_bytes() == theirs.read_bytes()
        assert not folder.due()
        print(f"{way} at {moment:.1f} s of {seconds:.1f}: kept {len(finished)} batches", flush=True)
    print(f"{kills} passed, 0 failed")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        main(int(sys.argv[1]) if sys.argv[1:] else 20, Path(directory))
