"""Outputs that the user has edited, which are copied aside before they are made again."""

import filecmp
import shutil
from pathlib import Path

from hetlif.jobs.markers import checksum, checksums_on_record
from hetlif.jobs.specs import read_spec
from hetlif.storage.netcdf import replacing


def keep_edited(key: str) -> dict[Path, Path]:
    """Copy each output of a job that is not as hetlif left it. Return each copy with its output."""
    # By content alone, since the records of a folder that was copied name other paths.
    made = set(checksums_on_record(key).values())
    outputs = [Path(path) for path in read_spec(key)["outputs"]]
    return {_copy_of(x): x for x in outputs if x.is_file() and checksum(x) not in made}


def _copy_of(path: Path) -> Path:
    """Copy scan.csv to scan.edited-1.csv, or the next free number, unless such a copy is there.

    No name of a sweep, a fit or a plot has a dot, so a copy never takes an output's place.
    """
    number = 1
    while (copy := path.with_stem(f"{path.stem}.edited-{number}")).exists():
        if filecmp.cmp(path, copy, shallow=False):
            return copy
        number += 1
    with replacing(copy) as partial:
        shutil.copyfile(path, partial)
    return copy
