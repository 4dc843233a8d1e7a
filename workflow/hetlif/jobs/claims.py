"""Whose results/<study>/ is: the file that named the study, and what its last run was to make."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from hetlif.errors import InputError
from hetlif.jobs.specs import RESULTS, read_record
from hetlif.storage.netcdf import write_text
from hetlif.study.study_file import read_yaml

_CLAIM = ".study.json"


def owner_of(study: str, files: Sequence[Path]) -> Path:
    """Return the file that names a study, or refuse if its results are those of another file.

    Files that change the owner's study, by following it after --configfile, are no other study.
    """
    folder = Path(RESULTS, study)
    file = next((file for file in reversed(files) if _names(file, study)), files[0])
    if claimed := read_record(folder / _CLAIM).get("file"):
        owner = _root() / claimed
        if owner.exists() and not any(map(owner.samefile, filter(Path.exists, files))):
            raise InputError(
                f"{file}: study: {folder} holds the results of {owner}, which this run would "
                f"replace. Give this study another name, or first move or delete {folder}."
            )
    return file


def claim(study: str, owner: Path, keys: Iterable[str]) -> None:
    """Record the owner, and the specifications of all outputs, before any job makes one."""
    file = owner.resolve()
    if file.is_relative_to(_root()):  # so that the folder can be moved or copied
        file = file.relative_to(_root())
    write_text(json.dumps({"file": str(file), "keys": list(keys)}), Path(RESULTS, study, _CLAIM))


def planned_keys() -> Iterator[tuple[str, str]]:
    """Yield each study with the key of each output that its last run had, finished or not."""
    for path in Path(RESULTS).glob(f"*/{_CLAIM}"):
        yield from ((path.parent.name, key) for key in read_record(path).get("keys", []))


def _root() -> Path:
    return Path(RESULTS).resolve().parent


def _names(file: Path, study: str) -> bool:
    with suppress(InputError):  # a workflow that has hetlif as a module has other files too
        return read_yaml(file).get("study") == study
    return False
