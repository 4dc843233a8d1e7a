"""The working folder: whether a run can write there, and that only one does at a time."""

import atexit
import fcntl
import os
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from hetlif.errors import InputError, unwritable
from hetlif.jobs.specs import CACHE, RESULTS
from hetlif.storage.netcdf import PARTIAL_PREFIX, DamagedFileError, checked_bytes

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


def provide_cache_home(folder: Path = Path()) -> None:
    """Give Snakemake a cache in this folder if the user's is read-only, or it would crash."""
    try:
        check_writable(Path(os.getenv("XDG_CACHE_HOME") or Path.home() / ".cache", "snakemake"))
    except InputError:
        os.environ["XDG_CACHE_HOME"] = str(folder.absolute() / ".snakemake/cache")


def claim_results() -> BaseFileLock:
    """Take a lock that ends with this process, and clear up after a crash."""
    Path(CACHE).mkdir(parents=True, exist_ok=True)
    if _has_locks(Path(CACHE)):
        lock = _take(FileLock(Path(CACHE, "lock"), thread_local=False))
    else:
        # This file names its owner, and is void once a recent filelock sees that to be dead.
        soft = Path(CACHE, "lock.owner")
        advice = f" If that run has died, delete {soft}."
        lock = _take(SoftFileLock(soft, thread_local=False), advice)
        atexit.register(lock.release)
    for partial in Path(RESULTS).rglob(f"{PARTIAL_PREFIX}{'[0-9a-f]' * 32}*"):
        partial.unlink(missing_ok=True)
    return lock


def remove_damaged(entries: Iterable[str]) -> None:
    """Delete those of these cache entries whose checksums fail, so that their jobs are redone."""
    for path in filter(Path.exists, map(Path, sorted(entries))):
        try:
            checked_bytes(path)
        except DamagedFileError as error:
            path.unlink()
            print(f"Warning: {error} It is made again.", file=sys.stderr)


def _has_locks(folder: Path) -> bool:
    """An old filelock would take a file system without locks for one that is locked."""
    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


def _take(lock: BaseFileLock, advice: str = "") -> BaseFileLock:
    try:
        lock.acquire(timeout=0.2)
    except Timeout:
        raise InputError(
            f"another run is using {Path(RESULTS).resolve()}. Wait for it to end, or stop it, or "
            f"give this run a folder of its own with --directory. --dry-run may look on.{advice}"
        ) from None
    return lock
