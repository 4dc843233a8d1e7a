"""Kill a run at random moments, and check that it loses nothing and ends with the same numbers.

Too slow for CI. Run it as: PYTHONPATH=tests python tests/system/random_kills.py [KILLS]
"""

import contextlib
import os
import random
import signal
import sys
import tempfile
import time
from itertools import islice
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
    jobs = reference.jobs().total()
    rng = random.Random(1)
    for number in range(kills):
        folder = StudyFolder.create(scratch / str(number))
        way, after, delay = list(WAYS)[number % len(WAYS)], rng.randrange(jobs), rng.random()
        process = folder.start("--logger-hetlif-full")
        # Counting jobs spreads the kills over the run, however busy the machine is.
        list(islice((line for line in process.stdout if line.startswith("Finished job")), after))
        time.sleep(delay)
        with contextlib.suppress(ProcessLookupError):
            WAYS[way](process.pid)
        process.wait()
        finished = {path: path.stat().st_ino for path in folder.batches()}
        folder.run()
        # Only a job that Snakemake had not seen finish, one a core, may be done again.
        assert sum(path.stat().st_ino != inode for path, inode in finished.items()) <= 2
        xr.testing.assert_identical(folder.load(), reference.load())
        for name in ("figures/scan.png", "sweeps/scan.csv"):
            ours, theirs = (each.path / "results/tiny" / name for each in (folder, reference))
            assert ours.read_bytes() == theirs.read_bytes()
        assert not folder.due()
        print(f"{way}, {delay:.1f} s after job {after}: found {len(finished)} batches", flush=True)
    print(f"{kills} passed, 0 failed")


if __name__ == "__main__":
    # A shell's background jobs ignore Ctrl-C, and would pass that on to the runs.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as directory:
        main(int(sys.argv[1]) if sys.argv[1:] else 20, Path(directory))
