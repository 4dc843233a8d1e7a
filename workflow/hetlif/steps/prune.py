"""List the cache entries that nothing uses, and delete them if the user says so."""

import contextlib
from pathlib import Path

from hetlif.jobs.job import CACHE, Job, read_job, read_plan
from hetlif.jobs.stamps import used_cache_entries


def run(job: Job) -> None:
    """Keep what any study's outputs use, and all of the current study's, finished or not."""
    kept = {*used_cache_entries(), *read_plan().jobs}
    entries = {path for pattern in ("*/*.nc", "*/*/*.nc") for path in Path(CACHE).glob(pattern)}
    unused = sorted(path for path in entries if path.as_posix() not in kept)
    megabytes = sum(path.stat().st_size for path in unused) / 1e6
    print(*unused, f"{len(unused)} unused cache entries, {megabytes:.1f} MB.", sep="\n")
    if not unused:
        return
    if not read_job(job.name)[1]["confirmed"] and not _is_agreed():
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
