"""Copy a study's small outputs to the one folder of results/ that git keeps."""

import json
import shutil
from collections.abc import Iterable
from pathlib import Path

from hetlif.errors import InputError
from hetlif.jobs.markers import check_sources, checksum
from hetlif.jobs.specs import RESULTS, Job, Spec, read_record, read_spec
from hetlif.storage.netcdf import replacing, write_text

# The checksums of the copies, by which they are told from the user's files. It goes with them.
_RECORD = ".published.json"
# The tables that are known to list no cell. One that another package adds might.
_TABLES_WITHOUT_CELLS = ("hetlif.tables.parameters:build", "hetlif.tables.reference:build")


def run(job: Job) -> None:
    """Bring the copies in results/published/<study>/ up to date, and touch no other file."""
    study, files, keys = job.spec["study"], job.spec["targets"]["all"], job.spec["keys"]
    check_sources({path: keys[path] for path in files if path in keys}, files)
    source, folder = Path(RESULTS, study), Path(RESULTS, "published", study)
    small = [x for x in map(Path, files) if x.suffix != ".html" and not x.match("sweeps/*.nc")]
    private = set[Path]()
    if not job.spec["publish_data"]:
        private = {path for key in keys.values() for path in _showing_users_data(read_spec(key))}
    new = _checksums([path for path in small if path not in private], source)
    # By name too, as a search does not follow a link to a folder.
    there = {*folder.rglob("*"), *(folder / name for name in new)} - {folder / _RECORD}
    found = _checksums(filter(Path.is_file, there), folder)
    own = dict(found.items() & (read_record(folder / _RECORD).items() | new.items()))
    others = sorted(found.keys() - own.keys())
    if in_the_way := [name for name in others if name in new]:
        raise InputError(
            f"nothing was published, as it would replace files in {folder} that you may have "
            f"written or changed: {', '.join(in_the_way)}. Move or delete them."
        )
    for name in new:
        with replacing(folder / name) as partial:
            shutil.copyfile(source / name, partial)
    for name in (dropped := sorted(own.keys() - new.keys())):
        (folder / name).unlink()
    write_text(json.dumps(new, indent=1, sort_keys=True) + "\n", folder / _RECORD)

    print(f"Published {len(new)} files in {folder}")
    withheld = [str(path.relative_to(source)) for path in small if path in private]
    notes = {
        "Not copied, as they can show your own data (`publish_data: true` allows it)": withheld,
        "Deleted, as the study no longer publishes them": dropped,
        "Also there, and not from this run": others,
    }
    for note, names in notes.items():
        if names:
            print(f"{note}: {', '.join(names)}")


def _showing_users_data(spec: Spec) -> list[Path]:
    """Return all that is made from a user's table or recording, but for what lists no cell.

    A sweep's CSV has a row for each point, and a fit's has one for each parameter or rival.
    """
    if not _reads_a_table(spec) or spec.get("function") in _TABLES_WITHOUT_CELLS:
        return []
    outputs = map(Path, spec["outputs"])
    return [x for x in outputs if not x.match("sweeps/*.csv") and not x.match("fits/*.csv")]


def _reads_a_table(spec: Spec) -> bool:
    if "recorded" in spec or spec.get("has_tables"):
        return True
    return any(_reads_a_table(read_spec(key)) for key in spec.get("sources", {}).values())


def _checksums(paths: Iterable[Path], folder: Path) -> dict[str, str | None]:
    return {path.relative_to(folder).as_posix(): checksum(path) for path in paths}
