"""Say what the cache holds that no study uses, and delete it if the user says so."""

import contextlib
import shutil
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from hetlif.errors import InputError
from hetlif.jobs.entries import Batches, benchmark_of, cells_keys, entries_behind, stored_batches
from hetlif.jobs.markers import specs_in_use
from hetlif.jobs.specs import CACHE, SPECS, Job, batch_range, load_spec, read_spec

_CONTENTS = {
    "cells": "files of cells",
    "match": "searches of match",
    "simulate": "simulated realizations",
    "label": "copies for rules of your own",
    "bank": "simulated draws",
    "posterior": "fitted models",
    "density": "conductance densities",
    "causes": "causes of points",
    "theory": "predictions",
    "rate_table": "rate tables",
}
_IN_BATCHES = ("simulate", "bank")


def run(job: Job) -> None:
    """Keep what any study's outputs use, and all that a study needs, finished or not."""
    specs = [*specs_in_use(), *map(read_spec, job.spec["keys"].values())]
    cells, batches = cells_keys(), Batches(stored_batches())
    kept = {Path(path) for spec in specs for path in entries_behind(spec, cells, batches)}
    # A labelled copy has the name of its batch, and stays for as long as that does.
    names = {path.name for path in kept}
    kept |= {path for path in Path(CACHE, "label").rglob("*.nc") if path.name in names}
    entries = (path for kind in _CONTENTS for path in Path(CACHE, kind).rglob("[!.]*.nc"))
    unused = [path for path in entries if path not in kept]
    print(*_in_words(unused), f"{len(unused)} unused cache entries, {_size(unused)}.", sep="\n")
    if not unused:
        return
    if not job.is_confirmed and not _is_agreed():
        print("\nNothing was deleted. To delete without the question, add: --config confirm=yes")
        return
    for path in unused:
        _delete(path)
    print(f"Deleted {len(unused)} entries.")


def _delete(path: Path) -> None:
    """Delete a file of the cache, and the folder of its key if no other is left there."""
    path.unlink()
    _delete_records(path.with_suffix(""))
    is_in_own_folder = len(path.relative_to(CACHE).parts) > 2
    if is_in_own_folder and not any(path.parent.glob("*.nc")):
        shutil.rmtree(path.parent)
        _delete_records(path.parent)


def _delete_records(entry: Path) -> None:
    Path(CACHE, "logs", f"{entry.relative_to(CACHE)}.log").unlink(missing_ok=True)
    Path(benchmark_of(entry.as_posix())).unlink(missing_ok=True)


def _in_words(entries: list[Path]) -> Iterator[str]:
    """Yield a line for each sweep or fit that once used some of these, with what they hold."""
    users, groups = _former_users(), defaultdict(list)
    for entry in entries:
        names = sorted(users[entry]) or ["a study that is no longer on record"]
        groups[" and ".join(names)].append(entry)
    for name, group in sorted(groups.items()):
        counts: dict[str, int] = defaultdict(int)
        for entry in group:
            kind, batch = entry.relative_to(CACHE).parts[0], entry.stem.rpartition(".")[2]
            counts[_CONTENTS[kind]] += len(batch_range(batch)) if kind in _IN_BATCHES else 1
        held = ", ".join(f"{what}: {count:,}" for what, count in counts.items())
        yield f"Once used by {name} ({_size(group)})\n  {held}"


def _former_users() -> dict[Path, set[str]]:
    """Name the sweeps and fits that were ever specified with each file of the cache."""
    users, cells, batches = defaultdict(set), cells_keys(), Batches(stored_batches())
    for path in Path(SPECS).glob("*.json"):
        with contextlib.suppress(InputError):
            if "outputs" in (spec := load_spec(path)):
                for entry in entries_behind(spec, cells, batches):
                    _, study, part, file = Path(spec["outputs"][0]).parts
                    name = f"the {part.removesuffix('s')} {Path(file).stem} of the study {study}"
                    users[Path(entry)].add(name)
    return users


def _size(paths: list[Path]) -> str:
    return f"{sum(path.stat().st_size for path in paths) / 1e6:.1f} MB"


def _is_agreed() -> bool:
    try:
        return input("Delete them? [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        return False
