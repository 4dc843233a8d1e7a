"""Write the page that a study's report opens on."""

from pathlib import Path

from hetlif.jobs.markers import warnings_of
from hetlif.jobs.specs import Job
from hetlif.storage.loading import load
from hetlif.storage.netcdf import write_text
from hetlif.tables.front_page import front_page


def run(job: Job) -> None:
    """Write the main figure, the warnings, the effects and the tables as one file."""
    spec = job.spec
    files = [Path(path) for path in spec["files"]]
    page = front_page(
        spec["study"],
        {name: load(path) for name, path in spec["summaries"]},
        [path for path in files if path.parent.name == "figures" and path.suffix != ".csv"],
        [path for path in files if path.parent.name != "figures" and path.suffix == ".csv"],
        [*spec["warnings"], *warnings_of(spec["sources"].values())],
        spec["captions"],
        spec["is_preview"],
        dict(spec["titles"]),
        {name: dict(pairs) for name, pairs in spec["headings"].items() if pairs},
    )
    write_text(page, job.outputs[0])
