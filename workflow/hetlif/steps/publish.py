"""Copy a study's small outputs to the one folder of results/ that git keeps."""

import shutil
from pathlib import Path

from hetlif.jobs.job import RESULTS, Job
from hetlif.storage import replacing


def run(job: Job) -> None:
    """Make results/published/<study>/ hold the figures, tables, summaries and CSVs, and no more."""
    study = job.arguments["study"]
    folder = Path(RESULTS, "published", study)
    copies = set()
    for source in map(Path, job.inputs):
        if source.suffix != ".html" and not source.match("sweeps/*.nc"):
            copy = folder / source.relative_to(Path(RESULTS, study))
            with replacing(copy) as partial:
                shutil.copyfile(source, partial)
            copies.add(copy)
    for part in ("figures", "tables", "summaries", "sweeps"):
        for old in set((folder / part).glob("*.*")) - copies:
            old.unlink()
    print(f"Published {len(copies)} files in {folder}")
