"""List the cache entries that nothing uses, and delete them if the user says so."""

import contextlib
from pathlib import Path

from hetlif.jobs.entries import entries_behind
from hetlif.jobs.markers import specs_in_use
from hetlif.jobs.specs import CACHE, Job, read_spec


def run(job: Job) -> None:
    """Keep what any study's outputs use, and all of the current study's, finished or not."""
    specs = [*specs_in_use(), *map(read_spec, job.spec["keys"].values())]
    kept = {path for spec in specs for path in entries_behind(spec)}
    entries = {path for pattern in ("*/*.nc", "*/*/*.nc") for path in Path(CACHE).glob(pattern)}
    unused = sorted(path for path in entries if path.as_posix() not in kept)
    megabytes = sum(path.stat().st_size for path in unused) / 1e6
    print(*unused, f"{len(unused)} unused cache entries, {megabytes:.1f} MB.", sep="\n")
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


def _is_agreed() -> bool:
    try:
        return input("Delete them? [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        return False
