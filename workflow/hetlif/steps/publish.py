"""Copy a study's small outputs to the one folder of results/ that git keeps."""

import shutil
from pathlib import Path

from hetlif.jobs.markers import check_sources
from hetlif.jobs.specs import RESULTS, Job
from hetlif.storage import replacing


def run(job: Job) -> None:
    """Make results/published/<study>/ hold the figures, tables, summaries and CSVs, and no more."""
    study, files, keys = job.spec["study"], job.spec["targets"]["all"], job.spec["keys"]
    check_sources({path: keys[path] for path in files if path in keys}, files)
    folder = Path(RESULTS, "published", study)
    copies = set()
    for source in map(Path, files):
        if source.suffix != ".html" and not source.match("sweeps/*.nc"):
            copy = folder / source.relative_to(Path(RESULTS, study))
            with replacing(copy) as partial:
                shutil.copyfile(source, partial)
            copies.add(copy)
    for part in ("figures", "tables", "summaries", "sweeps", "fits"):
        for old in set((folder / part).glob("*.*")) - copies:
            old.unlink()
    print(f"Published {len(copies)} files in {folder}")
