"""Say what the cache holds that no study uses, and delete it if the user says so."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from hetlif.errors import InputError
from hetlif.jobs.entries import batch_range, cells_keys, entries_behind
from hetlif.jobs.markers import specs_in_use
from hetlif.jobs.specs import CACHE, SPECS, Job, load_spec, read_spec

_CONTENTS = {
    "cells": "files of cells",
    "match": "searches of match",
    "simulate": "simulated realizations",
    "bank": "simulated draws",
    "posterior": "fitted models",
    "density": "conductance densities",
    "theory": "predictions",
    "rate_table": "rate tables",
}


def run(job: Job) -> None:
    """Keep what any study's outputs use, and all that a study needs, finished or not."""
    specs = [*specs_in_use(), *map(read_spec, job.spec["keys"].values())]
    cells = cells_keys()
    kept = {path for spec in specs for path in entries_behind(spec, cells)}
    entries = (path for kind in _CONTENTS for path in Path(CACHE, kind).rglob("[!.]*.nc"))
    unused = [path for path in entries if path.as_posix() not in kept]
    print(*_in_words(unused), f"{len(unused)} unused cache entries, {_size(unused)}.", sep="\n")
    if not unused:
        return
    if not job.is_confirmed and not _is_agreed():
        print("\nNothing was deleted. To delete without the question, add: --config confirm=yes")
        return
    for path in unused:
        path.unlink()
        Path(CACHE, "logs", path.relative_to(CACHE)).with_suffix(".log").unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            path.parent.rmdir()
    print(f"Deleted {len(unused)} entries.")


def _in_words(entries: list[Path]) -> Iterator[str]:
    """Yield a line for each sweep or fit that once used some of these, with what they hold."""
    users, groups = _former_users(), defaultdict(list)
    for entry in entries:
        names = sorted(users[_kind_and_key(entry)]) or ["a study that is no longer on record"]
        groups[" and ".join(names)].append(entry)
    for name, group in sorted(groups.items()):
        counts: dict[str, int] = defaultdict(int)
        for entry in group:
            count = len(batch_range(entry.stem)) if "-" in entry.stem else 1
            counts[_CONTENTS[_kind_and_key(entry)[0]]] += count
        held = ", ".join(f"{what}: {count:,}" for what, count in counts.items())
        yield f"Once used by {name} ({_size(group)})\n  {held}"


def _former_users() -> dict[tuple[str, str], set[str]]:
    """Name the sweeps and fits that were ever specified with an entry, by its kind and key."""
    users, cells = defaultdict(set), cells_keys()
    for path in Path(SPECS).glob("*.json"):
        with contextlib.suppress(InputError):
            if "outputs" in (spec := load_spec(path)):
                for entry in entries_behind(spec, cells):
                    _, study, part, file = Path(spec["outputs"][0]).parts
                    name = f"the {part.removesuffix('s')} {Path(file).stem} of the study {study}"
                    users[_kind_and_key(Path(entry))].add(name)
    return users


def _kind_and_key(entry: Path) -> tuple[str, str]:
    kind, key, *_ = entry.relative_to(CACHE).with_suffix("").parts
    return kind, key


def _size(paths: list[Path]) -> str:
    return f"{sum(path.stat().st_size for path in paths) / 1e6:.1f} MB"


def _is_agreed() -> bool:
    try:
        return input("Delete them? [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        return False
