"""Specifications: small files that say what one job is to do, named by the hash of their content.

They never change, so a job does the same whenever it starts, whatever becomes of the study file.
"""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hetlif.errors import InputError
from hetlif.hashing import digest
from hetlif.networks.tables import Table, key_of
from hetlif.storage.netcdf import DamagedFileError, replacing, write_text

RESULTS = "results"
CACHE = f"{RESULTS}/.cache"
SPECS = f"{CACHE}/specs"

Spec = dict[str, Any]


class Job(NamedTuple):
    """What a step's command names: a specification, files to write, and realizations or draws."""

    spec: Spec
    outputs: list[Path]
    batch: range
    is_confirmed: bool
    cells: Sequence[Path] = ()


def spec_path(key: str) -> str:
    """Return where a specification is."""
    return f"{SPECS}/{key}.json"


def key_of_spec(spec: Spec) -> str:
    """Return a specification's hash, after its `label` if it has one."""
    return "+".join([spec["label"], digest(spec)] if "label" in spec else [digest(spec)])


def write_spec(spec: Spec) -> str:
    """Store a specification, unless it is there and whole, and return its key."""
    key, text = key_of_spec(spec), json.dumps(spec, indent=1, sort_keys=True) + "\n"
    path = Path(spec_path(key))
    if not path.is_file() or path.read_bytes() != text.encode():
        write_text(text, path, durable=False)  # one that a power cut empties is written again
    return key


@cache
def read_spec(key: str) -> Spec:
    """Return the specification with this key."""
    return load_spec(Path(spec_path(key)))


def load_spec(path: Path) -> Spec:
    """Return the specification in a file."""
    if spec := read_record(path):
        return spec
    raise InputError(f"{path} is missing or damaged. Start its study again.")


def read_record(path: Path) -> dict[str, Any]:
    """Return what a run has noted down in a JSON file, or nothing if that is missing or damaged."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError, RecursionError):
        return {}


def write_table(table: Table) -> str:
    """Store a table's columns under their hash, unless they are whole there. Return the path."""
    path = Path(SPECS, f"{table.key}.npz")
    try:
        _columns(path)
    except DamagedFileError:
        with replacing(path) as partial:
            np.savez(partial, **table.arrays)  # type: ignore[arg-type]
    if read_record(noted := path.with_suffix(".source")) != (record := {"source": table.source}):
        write_text(json.dumps(record), noted, durable=False)
    return path.as_posix()


def sources_of(point: Spec) -> dict[str, str]:
    """Return the file that each of a point's tables was last read from, which no key holds."""
    noted = {
        role: read_record(Path(x).with_suffix(".source")) for role, x in point["tables"].items()
    }
    return {f"{role}_source": record.get("source", "unknown") for role, record in noted.items()}


def read_tables(point: Spec) -> dict[str, dict[str, np.ndarray]]:
    """Return the columns of a point's tables, by role."""
    return {role: _columns(Path(path)) for role, path in point["tables"].items()}


def _columns(path: Path) -> dict[str, np.ndarray]:
    try:
        with path.open("rb") as file, np.load(file) as archive:
            columns = dict(archive)
        is_whole = key_of(columns) == path.stem
    except Exception as error:  # a flipped bit can raise nearly any
        raise DamagedFileError(path, error) from None
    if not is_whole:
        raise DamagedFileError(path, "its checksum does not match")
    return columns
