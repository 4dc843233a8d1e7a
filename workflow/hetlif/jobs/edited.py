"""Outputs that the user has edited, which are copied aside before they are made again."""

import filecmp
import shutil
from itertools import count
from pathlib import Path

from hetlif.io.storage import replacing
from hetlif.jobs.specs import RESULTS

# No name of a sweep, a fit or a plot has a dot, so a copy is never taken for an output.
_MARK = ".edited-"


def keep_copy(path: Path) -> None:
    """Copy scan.csv to scan.edited-1.csv, or the next free number, unless such a copy is there."""
    for number in count(1):
        copy = path.with_name(f"{path.stem}{_MARK}{number}{path.suffix}")
        if not copy.exists():
            with replacing(copy) as partial:
                shutil.copyfile(path, partial)
            return
        if filecmp.cmp(path, copy, shallow=False):
            return


def kept_copies(study: str) -> set[Path]:
    """Return the copies that are in a study's folder."""
    return set(Path(RESULTS, study).rglob(f"*{_MARK}*"))


def kept_message(copy: Path) -> str:
    """Tell the user where their version of an output now is."""
    output = copy.with_name(copy.stem.rpartition(_MARK)[0] + copy.suffix)
    return f"Warning: {output} was not as hetlif had left it. Your version is kept as {copy}."
