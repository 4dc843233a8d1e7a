"""Specifications: small files that say what one job is to do, named by the hash of their content.

They never change, so a job does the same whenever it starts, whatever becomes of the study file.
"""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hetlif.errors import InputError
from hetlif.hashing import digest
from hetlif.networks.tables import key_of
from hetlif.storage.netcdf import DamagedFileError, replacing, write_text

RESULTS = "results"
CACHE = f"{RESULTS}/.cache"
SPECS = f"{CACHE}/specs"

Spec = dict[str, Any]


class Job(NamedTuple):
    """What a step's command names: a specification, and the files to read and to write.

    `inputs` are by their option, such as `cells`. `draws` are those of a part of a bank.
    """

    spec: Spec
    inputs: Mapping[str, list[Path]]
    outputs: list[Path]
    draws: range = range(0)
    is_confirmed: bool = False
    device: str = "cpu"
    threads: int = 1

    def files_by_key(self, option: str) -> dict[str, Path]:
        """Return the input files of an option by their keys, which are their names."""
        return {path.stem: path for path in self.inputs[option]}


def batch_range(name: str) -> range:
    """Return the realizations or draws that a name such as "0-10" stands for."""
    return range(*map(int, name.split("-")))


def batch_name(batch: range) -> str:
    """Return a name such as "0-10"."""
    return f"{batch.start}-{batch.stop}"


def batch_file(point: str, batch: range) -> str:
    """Return the name of the file that holds some realizations of a point."""
    return f"{point}.{batch_name(batch)}.nc"


def spec_path(key: str) -> str:
    """Return where a specification is."""
    return f"{SPECS}/{key}.json"


def write_spec(spec: Spec) -> str:
    """Store a specification, unless it is there and whole, and return its key."""
    key, text = digest(spec), json.dumps(spec, sort_keys=True) + "\n"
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


def settings_of(point: Spec) -> dict[str, Any]:
    """Return how a point is simulated: its seed, duration, step and so on."""
    return dict(point["settings"], seed=point["seed"])


def write_table(columns: Mapping[str, np.ndarray]) -> str:
    """Store a table's columns under their hash, unless they are whole there. Return the path."""
    path = Path(SPECS, f"{key_of(columns)}.npz")
    try:
        _columns(path)
    except DamagedFileError:
        with replacing(path) as partial:
            np.savez(partial, **columns)  # type: ignore[arg-type]
    return path.as_posix()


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
