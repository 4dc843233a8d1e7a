"""The working folder: whether a run can write there, and that only one does at a time."""

import os
import tempfile
from pathlib import Path

from filelock import FileLock, Timeout

from hetlif.errors import InputError, unwritable
from hetlif.jobs.job import CACHE, RESULTS
from hetlif.storage import PARTIAL_PREFIX

_SPARE_BYTES = 32 * 1024


def check_writable(*folders: Path) -> None:
    """Try a small write in each folder, or where it would be made. Snakemake's own would crash."""
    for folder in folders:
        existing = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        try:
            with tempfile.TemporaryFile(dir=existing) as file:
                file.write(bytes(_SPARE_BYTES))
        except OSError as error:
            raise unwritable(folder, error) from None


def claim_results() -> FileLock:
    """Take a lock that the system frees when this process ends, and clear up after a crash."""
    Path(CACHE).mkdir(parents=True, exist_ok=True)
    lock = FileLock(Path(CACHE, "lock"), blocking=False, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"another run is using {Path(RESULTS).resolve()}. Wait for it to end, or stop it, or "
            "give this run a folder of its own with --directory."
        ) from None
    for partial in Path(RESULTS).rglob(f"{PARTIAL_PREFIX}*"):
        partial.unlink(missing_ok=True)
    return lock
