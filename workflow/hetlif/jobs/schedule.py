"""Which job makes each batch of a study, and which cache entries are the study's to make."""

import os
import shutil
from collections.abc import Iterable

from hetlif.jobs.entries import Batches, cells_keys, entries_behind, entry_of, stored_batches
from hetlif.jobs.gathering import gather
from hetlif.jobs.markers import specs_in_use
from hetlif.jobs.specifying import Index
from hetlif.jobs.specs import Spec, read_spec

# The files that the jobs of `simulate` will make, for all the studies of one workflow.
_planned_batches: list[str] = []


class Schedule:
    """A study's batches: those in the cache, and new jobs for the rest.

    `own` are the cache entries that the study needs, and `shared` those that other studies do.
    """

    def __init__(self, index: Index, cores: int, is_whole_study: bool, is_dry_run: bool) -> None:
        specs = [read_spec(key) for key in index.keys.values()]
        sweeps = [spec for spec in specs if "density" in spec]
        self._cells = cells_keys(index.cells)
        known = [*stored_batches(), *_planned_batches]
        points = {point for sweep in sweeps for point in sweep["points"]}
        new = gather(
            sweeps,
            Batches(known),
            self._cells,
            index.realizations_per_job,
            cores,
            keeps_sweeps_apart=not is_whole_study,
            gpu_points=points - set(index.cpu_points) if index.device == "gpu" else set(),
        )
        _planned_batches.extend(new)
        if not is_dry_run:
            # Such a folder is unfinished or emptied, but Snakemake could take its job as done.
            for folder in filter(os.path.isdir, set(map(entry_of, new))):
                shutil.rmtree(folder)
        self.files = sorted([*known, *new])
        self.batches = Batches(self.files)
        self.own = self._entries_behind(specs)
        self.shared = self._entries_behind(specs_in_use(but_for_study=index.study))

    def _entries_behind(self, specs: Iterable[Spec]) -> set[str]:
        paths = (path for spec in specs for path in entries_behind(spec, self._cells, self.batches))
        return set(map(entry_of, paths))
