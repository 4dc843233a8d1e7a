"""The cache: where each entry lies, and which entries a sweep or a fit is made from."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path

from hetlif.jobs.gpus import GPU_JOB_FACTOR
from hetlif.jobs.specs import (
    CACHE,
    Spec,
    batch_name,
    batch_range,
    read_record,
    read_spec,
    spec_path,
)

CELLS = f"{CACHE}/cells/{{key}}.nc"
MATCH = f"{CACHE}/match/{{key}}.nc"
# A folder, with a file for each batch that one job has simulated.
SIMULATIONS = f"{CACHE}/simulate/{{key}}"
LABELLED = f"{CACHE}/label/{{key}}/{{batch}}.nc"
DENSITY = f"{CACHE}/density/{{key}}.nc"
CAUSES = f"{CACHE}/causes/{{key}}.nc"
RATE_TABLE = f"{CACHE}/rate_table/{{key}}.nc"
PREDICTION = f"{CACHE}/theory/{{key}}.nc"
BANK = f"{CACHE}/bank/{{key}}/{{batch}}.nc"
POSTERIOR = f"{CACHE}/posterior/{{key}}.nc"

# Snakemake puts this file into an output folder when its job has finished, and dates it by that.
TIMESTAMP = ".snakemake_timestamp"
_BATCH_FILE = re.compile(r"/([0-9a-f]+)\.(\d+)-(\d+)\.nc$")

# The keys of the banks that this run simulates on a GPU, and so in larger parts.
GPU_BANKS: set[str] = set()


class Batches:
    """Some files of simulations. Each holds a batch: a range of one point's realizations."""

    def __init__(self, paths: Iterable[str | Path]) -> None:
        self._paths: dict[str, dict[range, str]] = defaultdict(dict)
        for path in sorted(map(str, paths)):
            if found := _BATCH_FILE.search(path):
                point, first, stop = found.groups()
                self._paths[point].setdefault(range(int(first), int(stop)), path)

    def of_point(self, point: str) -> dict[range, str]:
        """Return the file of each of a point's batches."""
        return self._paths[point]

    def files(self, points: Iterable[str], realizations: int) -> list[str]:
        """Return the files that hold the first realizations of these points, in order."""
        files = []
        for point in points:
            paths = self._paths[point]
            batches = covering(frozenset(paths), realizations, realizations)
            files += [paths[batch] for batch in batches if batch in paths]
        return files

    def lack_any(self, point: str, realizations: int) -> bool:
        """Say whether any of a point's first realizations is in none of the files."""
        stored = frozenset(self._paths[point])
        return not stored.issuperset(covering(stored, realizations, realizations))


def stored_batches() -> list[str]:
    """Return the files of every job of `simulate` that has finished."""
    folders = (stamp.parent for stamp in Path(SIMULATIONS).parent.glob(f"*/{TIMESTAMP}"))
    return [path.as_posix() for folder in folders for path in folder.glob("*.nc")]


def entry_of(path: str) -> str:
    """Return what a rule declares for a file of the cache: for a batch, that is its folder."""
    if path.startswith(SIMULATIONS.format(key="")):
        return path.rpartition("/")[0]
    return path


def benchmark_of(entry: str) -> str:
    """Return where Snakemake notes the time and memory of the job that makes a cache entry."""
    return f"{CACHE}/benchmarks/{entry.removeprefix(f'{CACHE}/').removesuffix('.nc')}.tsv"


@cache
def covering(existing: frozenset[range], count: int, size: int) -> list[range]:
    """Return batches that hold the first `count` realizations or draws.

    As many as can be come from the existing batches. New ones, of up to `size`, fill the gaps.
    """
    stops = defaultdict(list)
    for batch in existing:
        if batch.start < batch.stop <= count:
            stops[batch.start].append(batch.stop)
    # From the end backwards: the fewest that are missing after each place, and the batch to take.
    missing, taken = [0] * (count + 1), {}
    for first in reversed(range(count)):
        missing[first] = missing[first + 1] + 1
        for stop in sorted(stops[first]):
            if missing[stop] <= missing[first]:
                missing[first], taken[first] = missing[stop], stop
    batches, first = [], 0
    while first < count:
        limit = min(first + size, count)
        stop = taken.get(first) or next((n for n in range(first + 1, limit) if n in taken), limit)
        batches.append(range(first, stop))
        first = stop
    return batches


def cells_keys(planned: Iterable[str] | None = None) -> dict[str, str]:
    """Return the key of each point's file of cells, among these or else among all that exist.

    A point keeps the file that it was first drawn in, whichever sweep asks for it later.
    """
    if planned is None:
        planned = sorted(path.stem for path in Path(CELLS).parent.glob("[0-9a-f]*.nc"))
    return {x: key for key in planned for x in read_record(Path(spec_path(key))).get("points", [])}


def searches(spec: Spec) -> list[str]:
    """Return the file of `match` that each of a specification's points waits for, if they do."""
    if not spec.get("is_matched"):
        return []
    return [MATCH.format(key=read_spec(point)["search"]) for point in spec["points"]]


def found_causes(sweep: Spec) -> list[str]:
    """Return the file of each point's causes, if the sweep asks for them."""
    return [CAUSES.format(key=key) for key in sweep.get("causes", [])]


def bank_parts(model: Spec) -> list[str]:
    """Return the files of a posterior's bank, in order."""
    return _bank_parts(model["bank"], model["draws"])


@cache  # within one run, every rule must see the same parts
def _bank_parts(key: str, draws: int) -> list[str]:
    folder = Path(BANK.format(key=key, batch="")).parent
    stored = frozenset(batch_range(path.stem) for path in folder.glob("[0-9]*-*[0-9].nc"))
    size = read_spec(key)["draws_per_job"]
    parts = covering(stored, draws, GPU_JOB_FACTOR * size if key in GPU_BANKS else size)
    return [BANK.format(key=key, batch=batch_name(part)) for part in parts]


def posteriors(fit: Spec) -> list[str]:
    """Return the file of a fit's one model, or of each of its rivals."""
    return [POSTERIOR.format(key=key) for key in fit["posteriors"]]


def entries_behind(spec: Spec, cells: Mapping[str, str], batches: Batches) -> Iterator[str]:
    """Yield the files of the cache that a sweep or a fit is made from, given `cells_keys`."""
    if "posteriors" in spec:
        yield from posteriors(spec)
        yield from (path for key in spec["posteriors"] for path in bank_parts(read_spec(key)))
    if "density" in spec:
        yield from {CELLS.format(key=cells[key]) for key in spec["points"] if key in cells}
        yield from searches(spec)
        files = batches.files(spec["points"], spec["realizations"])
        yield from files
        # A job can be forced only while the cells of all its batches are there.
        for folder in set(map(entry_of, files)):
            yield from read_record(Path(spec_path(Path(folder).name))).get("cells", [])
        yield DENSITY.format(key=spec["density"])
        yield from found_causes(spec)
        for key in (key for _, keys in spec["theories"] for key in keys):
            yield PREDICTION.format(key=key)
            tables = filter(None, read_spec(key)["rate_tables"])
            yield from (RATE_TABLE.format(key=table) for table in tables)
