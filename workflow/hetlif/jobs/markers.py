"""Whether a study's output is current, judged by content and not by time or by `.snakemake/`.

A study's outputs have fixed names, so each has a marker that is named by its specification's key.
The job writes its outputs' checksums there. Where those are missing or wrong, the marker is marked
as due before Snakemake looks, and Snakemake reruns the job because that input has changed.
"""

import fcntl
import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

from hetlif.errors import InputError
from hetlif.hashing import digest
from hetlif.jobs.claims import planned_keys
from hetlif.jobs.specs import RESULTS, Spec, read_record, read_spec
from hetlif.notes import Note
from hetlif.storage.netcdf import write_text
from hetlif.study.figure_settings import FORMATS

_FOLDER = ".sources"
_ANY_KEY = "[0-9a-f]" * 24


def marker_of(key: str) -> Path:
    """Return the marker of an output's specification."""
    results, study, *rest = Path(read_spec(key)["outputs"][0]).parts
    return Path(results, study, _FOLDER, "-".join(rest).rpartition(".")[0], key)


def read_marker(key: str) -> dict[str, Any]:
    """Return the `checksums` and `warnings` of a finished job, and nothing if those are damaged."""
    record = read_record(marker_of(key))
    return record if record.pop("seal", None) == digest(record) else {}


def warnings_of(keys: Iterable[str]) -> list[Note]:
    """Return the warnings of these finished jobs."""
    return [Note(*one) for key in keys for one in read_marker(key)["warnings"]]


def is_current(key: str, only: Iterable[str] | None = None) -> bool:
    """Say whether the outputs, or those of them in `only`, are what this specification made."""
    checksums, outputs = read_marker(key).get("checksums", {}), set(read_spec(key)["outputs"])
    paths = outputs if only is None else outputs & set(only)
    return bool(checksums) and all(checksums[path] == checksum(path) for path in paths)


def mark_as_due(key: str) -> None:
    """Make the marker new to Snakemake: later than any output, and unlike any that it has seen.

    It takes an input as unchanged if it has the checksum on record, and `--touch` records any.
    The checksums stay, without their seal, to tell which outputs the user has edited.
    """
    if is_current(key):  # a live run has just made it, and this one is a dry run
        return
    marker = marker_of(key)
    due = {"due": uuid4().hex, "checksums": _checksums_in(marker)}
    write_text(json.dumps(due), marker, durable=False)
    # A fast or coarse clock may date an output later. A marker in the future would fail its job.
    now = marker.stat().st_mtime
    for path in map(Path, read_spec(key)["outputs"]):
        if path.exists() and path.stat().st_mtime >= now:
            os.utime(path, (now - 2,) * 2)


@contextmanager
def marking(key: str, inputs: Iterable[str]) -> Iterator[list[Note]]:
    """Guard the making of a study's output, and then mark it. Yields the list of its warnings.

    No output is made from stale inputs, or by two processes at once. Both can happen when a killed
    run's job lives on, and the first under `--allowed-rules`.
    """
    marker, spec, warnings = marker_of(key), read_spec(key), list[Note]()
    marker.parent.mkdir(parents=True, exist_ok=True)
    with marker.with_name("lock").open("a") as lock:
        with suppress(OSError):  # some shared file systems have no locks
            fcntl.flock(lock, fcntl.LOCK_EX)
        check_sources(spec.get("sources", {}), inputs)
        yield warnings
        check_sources(spec.get("sources", {}), inputs)
        # A figure in a format that the study has dropped stays on record as hetlif's own.
        checksums = checksums_on_record(key) | {path: checksum(path) for path in spec["outputs"]}
        record = json.loads(
            json.dumps({"checksums": checksums, "warnings": warnings}, default=float)
        )
        write_text(json.dumps(record | {"seal": digest(record)}), marker)
        for other in set(marker.parent.glob(_ANY_KEY)) - {marker}:
            other.unlink(missing_ok=True)


def check_sources(sources: dict[str, str], inputs: Iterable[str]) -> None:
    """Refuse inputs that are not what their specifications, by first output, would make."""
    for name, key in sources.items():
        if not is_current(key, inputs):
            raise InputError(f"{name} is out of date. Run the study again, with no rule left out.")


def specs_in_use(but_for_study: str = "") -> Iterator[Spec]:
    """Yield the specification of each output that any study still has, or has yet to finish."""
    planned = set(planned_keys())
    marked = {(x.parts[1], x.name) for x in Path(RESULTS).glob(f"*/{_FOLDER}/*/{_ANY_KEY}")}
    for study, key in planned | marked:
        if study != but_for_study:
            with suppress(InputError):  # the cache was deleted
                spec = read_spec(key)
                if (study, key) in planned or any(Path(x).exists() for x in spec["outputs"]):
                    yield spec


def outputs_made(study: str) -> set[Path]:
    """Return the files that hetlif's rules have made for a study, at any time and in any format."""
    paths = set[Path]()
    for marker in Path(RESULTS, study, _FOLDER).glob(f"*/{_ANY_KEY}"):
        paths.update(map(Path, _checksums_in(marker)))
        with suppress(InputError):  # a job that never finished has left no checksums
            paths.update(map(Path, read_spec(marker.name)["outputs"]))
    figures = [path for path in paths if path.parent == Path(RESULTS, study, "figures")]
    paths.update(path.with_suffix(f".{suffix}") for path in figures for suffix in FORMATS)
    # The markers of a folder that was copied name the files of the study that it came from.
    return {path for path in paths if path.is_relative_to(Path(RESULTS, study)) and path.exists()}


def checksums_on_record(key: str) -> dict[str, str | None]:
    """Return the checksums of an output's files as they were last made, by any specification."""
    checksums: dict[str, str | None] = {}
    for marker in marker_of(key).parent.glob(_ANY_KEY):
        checksums |= _checksums_in(marker)
    return checksums


def _checksums_in(marker: Path) -> dict[str, str | None]:
    """Return the checksums of what a job last made, even if its marker is due again."""
    checksums = read_record(marker).get("checksums")
    return checksums if isinstance(checksums, dict) else {}


def checksum(path: str | Path) -> str | None:
    """Return the SHA-256 of a file, or None if there is none."""
    with suppress(FileNotFoundError):
        found = Path(path).stat()
        return _sha256(Path(path).absolute(), found.st_ino, found.st_size, found.st_ctime_ns)
    return None


@cache
def _sha256(path: Path, *_identity: int) -> str:
    """Read a file once for as long as it is unchanged. No program can set its `ctime`."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
