"""Whether a job's outputs are current, judged by content and not by time or by `.snakemake/`."""

import fcntl
import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from hetlif.errors import InputError
from hetlif.jobs.job import CACHE, RESULTS, Job
from hetlif.storage import write_text
from hetlif.study.code import digest

_FOLDER = ".stamps"


@contextmanager
def guarded(job: Job) -> Iterator[None]:
    """Keep a study's outputs from being made of stale inputs, or by two processes at once.

    Both can happen when a killed run's job lives on, and the first under `--allowed-rules`.
    """
    if job.is_cached:
        yield
        return
    lock_path = Path(CACHE, "locks", digest(job.name))
    lock_path.parent.mkdir(exist_ok=True)
    with lock_path.open("a") as lock:
        with suppress(OSError):  # some shared file systems have no locks
            fcntl.flock(lock, fcntl.LOCK_EX)
        check_sources(job)
        yield


def check_sources(job: Job) -> None:
    """Refuse inputs that are not those which the job's key stands for."""
    for name, key in job.arguments.get("sources", {}).items():
        stamp = _read(_stamp_path(name))
        if stamp.get("key") != key or any(
            _checksum(path) != checksum
            for path, checksum in stamp["checksums"].items()
            if path in job.inputs
        ):
            raise InputError(f"{name} is out of date. Run the study again, with no rule left out.")


def write_stamp(job: Job, warnings: list[str]) -> None:
    """Record what a study's outputs were made from, once they are all in place."""
    stamp = {
        "key": job.key,
        "checksums": {path: _checksum(path) for path in job.outputs},
        "uses": job.arguments.get("uses", []),
        "warnings": warnings,
    }
    write_text(json.dumps(stamp), _stamp_path(job.name))


def read_stamp(job: Job) -> dict[str, Any]:
    """Return the job's stamp; an empty one if there is none, or it is damaged."""
    return _read(_stamp_path(job.name))


def is_done(job: Job) -> bool:
    """Say whether the outputs exist, and are what the job would make now."""
    if not job.outputs or not all(Path(path).is_file() for path in job.outputs):
        return False
    if job.is_cached:
        return True
    stamp = read_stamp(job)
    return stamp.get("key") == job.key and all(
        stamp["checksums"].get(path) == _checksum(path) for path in job.outputs
    )


def used_cache_entries() -> Iterator[str]:
    """Yield the cache entries that any study's existing outputs were made from."""
    for path in Path(RESULTS).glob(f"*/{_FOLDER}/*.json"):
        stamp = _read(path)
        if any(Path(output).exists() for output in stamp.get("checksums", [])):
            yield from stamp["uses"]


def _stamp_path(name: str) -> Path:
    results, study, *rest = Path(name).parts
    return Path(results, study, _FOLDER, f"{'.'.join(rest)}.json")


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError):
        return {}


def _checksum(path: str) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
