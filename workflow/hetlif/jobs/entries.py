"""The cache: where each entry lies, and which entries a sweep or a fit is made from."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path

from hetlif.jobs.specs import CACHE, Spec, read_record, read_spec, spec_path

CELLS = f"{CACHE}/cells/{{key}}.nc"
MATCH = f"{CACHE}/match/{{key}}.nc"
BATCH = f"{CACHE}/simulate/{{key}}/{{batch}}.nc"
DENSITY = f"{CACHE}/density/{{key}}.nc"
RATE_TABLE = f"{CACHE}/rate_table/{{key}}.nc"
PREDICTION = f"{CACHE}/theory/{{key}}.nc"
BANK = f"{CACHE}/bank/{{key}}/{{batch}}.nc"
POSTERIOR = f"{CACHE}/posterior/{{key}}.nc"


def batch_range(batch: str) -> range:
    """Return the realizations or draws that a name such as "0-10" stands for."""
    return range(*map(int, batch.split("-")))


def covering(pattern: str, key: str, count: int, size: int = 10) -> list[str]:
    """Return batches that hold the first `count` realizations or draws.

    As many as can be come from batches that exist. New ones, of up to `size`, fill the gaps.
    """
    folder = Path(pattern.format(key=key, batch="")).parent
    names = (re.fullmatch(r"(\d+)-(\d+)\.nc", path.name) for path in folder.glob("*.nc"))
    stops = defaultdict(list)
    for first, stop in (map(int, name.groups()) for name in names if name):
        if first < stop <= count:
            stops[first].append(stop)
    # From the end backwards: the fewest that are missing after each place, and the batch to take.
    missing, taken = [0] * (count + 1), {}
    for first in reversed(range(count)):
        missing[first] = missing[first + 1] + 1
        for stop in sorted(stops[first]):
            if missing[stop] <= missing[first]:
                missing[first], taken[first] = missing[stop], stop
    paths, first = [], 0
    while first < count:
        limit = min(first + size, count)
        stop = taken.get(first) or next((n for n in range(first + 1, limit) if n in taken), limit)
        paths.append(pattern.format(key=key, batch=f"{first}-{stop}"))
        first = stop
    return paths


# Within one run, every rule must see the same batches.
planned = cache(covering)


def cells_keys(planned: Iterable[str] | None = None) -> dict[str, str]:
    """Return the key of each point's file of cells, among these or else among all that exist.

    A point keeps the file that it was first drawn in, whichever sweep asks for it later.
    """
    if planned is None:
        planned = sorted(path.stem for path in Path(CELLS).parent.glob("[0-9a-f]*.nc"))
    return {x: key for key in planned for x in read_record(Path(spec_path(key))).get("points", [])}


def searches(spec: Spec) -> list[str]:
    """Return the files of `match` that a point, or each of a specification's points, waits for."""
    if "points" in spec:
        points = map(read_spec, spec["points"] * spec.get("is_matched", False))
        return [path for point in points for path in searches(point)]
    return [MATCH.format(key=spec["search"])] if "search" in spec else []


def batches(spec: Spec, size: int) -> list[str]:
    """Return the simulation files of a specification's points, in order."""
    return [
        path for key in spec["points"] for path in planned(BATCH, key, spec["realizations"], size)
    ]


def bank_parts(model: Spec) -> list[str]:
    """Return the files of a posterior's bank, in order."""
    return planned(BANK, model["bank"], model["draws"], read_spec(model["bank"])["draws_per_job"])


def posteriors(fit: Spec) -> list[str]:
    """Return the file of a fit's one model, or of each of its rivals."""
    return [POSTERIOR.format(key=key) for key in fit["posteriors"]]


def entries_behind(spec: Spec, cells: Mapping[str, str], size: int = 10) -> Iterator[str]:
    """Yield the cache entries that a sweep or a fit is made from, given `cells_keys`."""
    if "posteriors" in spec:
        yield from posteriors(spec)
        yield from (path for key in spec["posteriors"] for path in bank_parts(read_spec(key)))
    if "density" in spec:
        yield from {CELLS.format(key=cells[key]) for key in spec["points"] if key in cells}
        yield from searches(spec)
        yield from batches(spec, size)
        yield DENSITY.format(key=spec["density"])
        for key in (key for _, keys in spec["theories"] for key in keys):
            yield PREDICTION.format(key=key)
            yield from (RATE_TABLE.format(key=table) for table in read_spec(key)["rate_tables"])
