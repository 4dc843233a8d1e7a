"""One call of Snakemake: its study, its claim on the folder, and its last words.

This is the only code that looks at Snakemake's `workflow`.
"""

import atexit
import json
import os
import re
import sys
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.io import IOFile, ancient
from snakemake.logging import logger

from hetlif.checked import naming_file
from hetlif.errors import InputError, exit_on_input_error, suggestion
from hetlif.hashing import digest
from hetlif.jobs import claims, markers
from hetlif.jobs.command import FILES_KEY, REPORT_ONLY_KEY
from hetlif.jobs.costs import Estimate
from hetlif.jobs.edited import keep_edited
from hetlif.jobs.entries import (
    CELLS,
    GPU_BANKS,
    SIMULATIONS,
    TIMESTAMP,
    Batches,
    benchmark_of,
    cells_keys,
    entries_behind,
    entry_of,
    searches,
    stored_batches,
)
from hetlif.jobs.folder import check_writable, claim_results, remove_damaged
from hetlif.jobs.gpus import GPU_THREADS, device_of_jobs
from hetlif.jobs.labelling import labelled_copies
from hetlif.jobs.parsed_code import remembering_parsed_code
from hetlif.jobs.processes import LAUNCHER_VARIABLE, prepare_steps
from hetlif.jobs.progress import DUE_SECONDS, Outcome, closing_message
from hetlif.jobs.schedule import Schedule
from hetlif.jobs.specifying import Index, Specifier
from hetlif.jobs.specs import CACHE, RESULTS, Spec, batch_range, read_spec, spec_path, write_spec
from hetlif.shipped import shipped
from hetlif.study.checking import DEFAULT_FILE, Study, checked_study, load_study
from hetlif.study.study_file import read_overrides

ENVIRONMENT = str(shipped("envs/hetlif.yaml"))
_INDEX_VARIABLE, _BATCHES_VARIABLE = "HETLIF_INDEX", "HETLIF_BATCHES"
# The targets that need every sweep.
_WHOLE_STUDY = {"all", "study", "publish"}
_NO_SUCH_FILE = f"{CACHE}/made-by-another-study"

# Which study's rules make each cache entry, where one workflow holds several as modules.
_makers: dict[str, str] = {}
# Which of those modules has each study's name.
_namespaces: dict[str, str | None] = {}
# The keys of their files of cells.
_planned_cells: list[str] = []


class Invocation:
    """The study that a Snakefile runs. Paths are relative to the working directory.

    `namespace` is the Snakefile's `__name__`: a module's name, or None in the main workflow.
    """

    def __init__(self, workflow: Any, config: dict[str, Any], namespace: str | None) -> None:
        self._is_main, self._wanted = workflow.is_main_process, set[str]()
        self._is_current = cache(markers.is_current)
        self._kept: dict[Path, Path] = {}
        self.confirmed, self._is_claimed = False, False
        self._is_dry_run = self._is_main and workflow.output_settings.dryrun
        self._is_report_only = bool(config.pop(REPORT_ONLY_KEY, False))
        # A job on another node learns its study from the index that the run began with.
        variable = f"{_INDEX_VARIABLE}_{digest(namespace)}"
        self._batches_variable = f"{_BATCHES_VARIABLE}_{digest(namespace)}"
        self._workflow = workflow
        self._schedule: Schedule | None = None
        with exit_on_input_error():
            if self._is_main or variable not in os.environ:
                study, self._files = self._read_study(workflow, config, namespace is not None)
                if _namespaces.setdefault(study.name, namespace) != namespace:
                    raise InputError(
                        f"two studies of this workflow are named {study.name}, and would replace "
                        "each other's results. Give each module a `study` of its own."
                    )
                folder = Path(RESULTS, study.name)
                check_writable(Path(".snakemake"), Path(CACHE), folder, *folder.glob("[!.]*/"))
                if self._is_main and not self._is_dry_run:
                    _claim_folder(uses_conda(workflow))
                conda = {"conda": markers.checksum(ENVIRONMENT)} if uses_conda(workflow) else None
                is_on_cluster = bool(workflow.resource_settings.nodes)
                device = device_of_jobs(study.device, is_on_cluster, uses_conda(workflow))
                if not is_on_cluster and "gpu" not in workflow.global_resources:
                    workflow.register_resource("gpu", 1)
                study = study._replace(device=device)
                with remembering_parsed_code():
                    index = Specifier(study, conda, _planned_cells).index()
                os.environ[variable] = write_spec(index._asdict())
            self.index_file = spec_path(os.environ[variable])
            self.index = Index(**read_spec(os.environ[variable]))
            self._cells = cells_keys(self.index.cells)
            self._cpu_points = set(self.index.cpu_points)
            if self.index.device == "gpu":
                specs = map(read_spec, self.index.keys.values())
                models = [key for spec in specs for key in spec.get("posteriors", [])]
                GPU_BANKS.update(read_spec(key)["bank"] for key in models)
            _planned_cells.extend(self.index.cells)
            if self._is_main:
                self._begin()
            else:
                os.environ.pop(LAUNCHER_VARIABLE, None)
        if namespace is None:  # a module's config is its study already
            config.update(json.loads(self.index.config_json))

    def target(self, name: str) -> Callable[[Any], list[str]]:
        """Return the input function of a named target, such as `all`."""

        def files(_: Any) -> list[str]:
            if isinstance(found := self.index.targets[name], str):
                sys.exit(f"Error: {found}")
            return found

        return files

    def names(self, pattern: str) -> str:
        """Return a constraint for `{name}` that admits the study's own outputs, and no user's."""
        before, after = pattern.split("{name}")
        paths = [x for x in self.index.keys if x.startswith(before) and x.endswith(after)]
        return "|".join(re.escape(path[len(before) : -len(after)]) for path in paths) or "(?!)"

    def key_of(self, pattern: str, wildcards: Any) -> str:
        """Return the key of the job whose first output has this pattern."""
        return self.index.keys.get(pattern.format(**wildcards)) or wildcards.key

    def gpus(self, wildcards: Any) -> int:
        """Return how many GPUs a job of `simulate` or `bank` asks for: 1 or 0."""
        if self.index.device == "cpu":
            return 0
        points = read_spec(wildcards.key).get("points", [])
        return int(self._cpu_points.isdisjoint(points))

    def threads(self, wildcards: Any) -> int:
        """Return how many cores such a job asks for."""
        return GPU_THREADS if self.gpus(wildcards) else 1

    def spec_file(self, pattern: str, estimate: Estimate | None = None) -> Callable[[Any], str]:
        """Return the input function of a rule's specification, and note the job's cost."""

        def file(wildcards: Any) -> str:
            path, key = pattern.format(**wildcards), self.key_of(pattern, wildcards)
            if self._is_foreign(path, key):
                return _NO_SUCH_FILE  # Snakemake then takes the entry as it finds it
            if self._is_main and not self._is_claimed:
                self._claim_study()
            if estimate and self._is_main and not Path(path).exists():
                DUE_SECONDS[path] = estimate(wildcards).seconds
            return ancient(spec_path(key))

        return file

    def marker(self, pattern: str) -> Callable[[Any], str]:
        """Return the input function of the marker, which is due unless the output is current."""

        def file(wildcards: Any) -> str:
            key = self.key_of(pattern, wildcards)
            path = str(markers.marker_of(key))
            if not self._is_main or self._is_current(key):
                self._wanted.add(key)
                return ancient(path)
            if self._is_report_only:
                sys.exit(
                    f"Error: {pattern.format(**wildcards)} is out of date. Add --report-after-run."
                )
            if key not in self._wanted:
                markers.mark_as_due(key)
            self._wanted.add(key)
            return path

        return file

    def keep_edits(self, pattern: str) -> Callable[[Any], None]:
        """Return a function for `params`, which copies aside the outputs that the user has edited.

        Snakemake deletes a job's outputs before it runs the job. It calls this function anew just
        before that, so an edit that is made during the run is kept too.
        """

        def keep(wildcards: Any) -> None:
            if self._is_main and not self._is_dry_run:
                try:
                    self._kept |= keep_edited(self.key_of(pattern, wildcards))
                except InputError as error:  # an exit would have Snakemake delete the outputs
                    raise WorkflowError(str(error)) from None

        return keep

    def setting(self, pattern: str, find: str | Callable[[Spec], Any]) -> Callable[[Any], Any]:
        """Return a function for `params`, from a key of the job's specification or a function."""

        def value(wildcards: Any) -> Any:
            spec = read_spec(self.key_of(pattern, wildcards))
            return spec[find] if isinstance(find, str) else find(spec)

        return value

    def inputs(self, pattern: str, find: Callable[[Spec], Iterable[str]]) -> Callable[[Any], Any]:
        """Return an input function, from a function that finds files in the job's specification.

        Copies and branch switches scramble times, so those that would rerun a job for nothing
        are ignored. Elsewhere they count, so that a forced job reruns what follows it.
        """

        def files(wildcards: Any) -> list[str]:
            first, key = pattern.format(**wildcards), self.key_of(pattern, wildcards)
            if self._is_foreign(first, key):
                return []
            with exit_on_input_error():
                spec = read_spec(key)
            paths = list(dict.fromkeys(find(spec)))
            outputs = spec.get("outputs") or [first]
            is_made = self._is_current(key) if "outputs" in spec else Path(outputs[0]).exists()
            if not self._is_main or not is_made:
                return paths
            if find == self.cells and not all(Path(x).exists() for x in paths):
                return [_NO_SUCH_FILE]  # cells that are drawn again are the same, so keep the entry
            if find == self.simulations and not all(Path(x).exists() for x in paths):
                # Deleted batches are gathered anew. Snakemake must not take that for other inputs.
                for output in outputs:
                    self._workflow.persistence.cleanup_metadata(IOFile(output))
            # Snakemake dates a job by the oldest of its outputs and its benchmark.
            made = min(map(_modified, filter(os.path.exists, [*outputs, benchmark_of(first)])))
            return [ancient(x) if _modified(x) > made or self._is_stale(x) else x for x in paths]

        return files

    def cells(self, spec: Spec) -> list[str]:
        """Return the files that hold the cells of a specification's points."""
        if "cells" in spec:
            return list(spec["cells"])
        return searches(spec) or [CELLS.format(key=self._cells[key]) for key in spec["points"]]

    def simulations(self, spec: Spec) -> list[str]:
        """Return the folders that hold the batches of a specification's points."""
        files = self._batches().files(spec["points"], spec["realizations"])
        return [entry_of(path) for path in files]

    def original(self, spec: Spec) -> list[str]:
        """Return the folder that holds the batch which a labelled copy is made from."""
        (point,) = spec["points"]
        return [entry_of(self._batches().of_point(point)[batch_range(spec["batch"])])]

    def batches_of(self, sweep: str) -> list[Any]:
        """Return labelled copies of a sweep's batches, by point, with the last dimension fastest.

        The folder's other studies may lack the sweep, so that fails only a rule that has to run.
        """
        pattern = f"{RESULTS}/{self.index.study}/sweeps/{{name}}.nc"
        key = self.index.keys.get(pattern.format(name=sweep))
        if key is None:
            names = [Path(path).stem for path in self.index.keys if "/sweeps/" in path]
            problem = f"the study {self.index.study} has no sweep {sweep!r}"
            return [lambda _: sys.exit(f"Error: batches_of: {problem}. {suggestion(sweep, names)}")]
        spec = read_spec(key)
        if self._is_main:
            remove_damaged(Batches(stored_batches()).files(spec["points"], spec["realizations"]))
            self._schedule = None  # an earlier one may count on a file that was damaged
        copies = labelled_copies(spec, self._batches())
        if self._is_main:
            self._copies.update(copies)
            remove_damaged(copies)
        return copies

    def report_texts(self, front_page: str) -> dict[str, Any]:
        """Return what the templates in workflow/report/ read."""
        keys = self.index.keys
        return {
            "study": self.index.study,
            "front_page": Path(front_page),
            "captions": {output: Path(file) for output, file in self.index.captions.items()},
            "markers": {output: markers.marker_of(key) for output, key in keys.items()},
        }

    def refuse_prefix(self, rules: Any) -> None:
        """Refuse a module's `prefix`, which would part the rules from their specifications."""
        try:
            (folder,) = rules.simulate.output
        except (AttributeError, WorkflowError):  # `use rule` has left it out
            return
        if folder != SIMULATIONS:
            sys.exit(
                "Error: hetlif's module takes no prefix. Each study has a folder of its own in "
                f"{RESULTS}/: name it with `study`, or move all of them with --directory."
            )

    def _read_study(
        self, workflow: Any, config: dict[str, Any], is_module: bool
    ) -> tuple[Study, list[Path]]:
        """Return the study and the files that it may come from.

        They are read again, as Snakemake's own reading guesses at types and hides mistakes.
        """
        settings = workflow.config_settings
        if is_module and config and FILES_KEY not in config:
            given = settings.overwrite_config.get(FILES_KEY, [])
            files = [Path(str(x)) for x in (workflow.main_snakefile, *workflow.configfiles, *given)]
            with naming_file("the config of hetlif's module"):
                return checked_study({"study": "study"} | config, {}), files
        overrides = {} if is_module and not config else read_overrides(settings.config_args or [])
        overrides.pop(REPORT_ONLY_KEY, None)
        self.confirmed = str(overrides.pop("confirm", "")).lower() in ("yes", "true")
        default = DEFAULT_FILE if DEFAULT_FILE.exists() else Path(workflow.basedir, DEFAULT_FILE)
        given = config.get(FILES_KEY) or ([] if is_module else settings.configfiles) or [default]
        files = [Path(file) for file in given]
        return load_study(files, overrides, default), files

    def _claim_study(self) -> None:
        """Claim the study's folder at its first job, so that `prune` and others' rules do not."""
        with exit_on_input_error():
            owner = claims.owner_of(self.index.study, self._files)
            if not self._is_dry_run:
                claims.claim(self.index.study, owner, self.index.keys.values())
        self._is_claimed = True

    def _begin(self) -> None:
        specs = {key: read_spec(key) for key in self.index.keys.values()}
        self._output_keys = {path: key for key, spec in specs.items() for path in spec["outputs"]}
        self._copies = set[str]()
        stored, needed = Batches(stored_batches()), set[str]()
        for key, spec in specs.items():
            if not self._is_current(key):
                needed.update(entries_behind(spec, self._cells, stored))
        remove_damaged(needed)
        self._outcome = Outcome()
        logger.addFilter(self._outcome)
        atexit.register(self._finish, Path.cwd())

    def _scheduled(self) -> Schedule:
        """Return the schedule. It is made late, as the targets are unknown while rules are read."""
        if self._schedule is None:
            settings = self._workflow.dag_settings
            is_whole_study = settings is not None and set(settings.targets) <= _WHOLE_STUDY
            cores = _local_cores(self._workflow)
            self._schedule = Schedule(self.index, cores, is_whole_study, self._is_dry_run)
            os.environ[self._batches_variable] = write_spec({"files": self._schedule.files})
        return self._schedule

    def _batches(self) -> Batches:
        """Return the run's batches, which a job on another node learns from the main process."""
        if self._is_main:
            return self._scheduled().batches
        return _batches_of_run(self._batches_variable)

    def _is_foreign(self, path: str, key: str) -> bool:
        """Say whether a cache entry is not for this study's rules to make, remake or delete."""
        if not self._is_main or path in self.index.keys:
            return False
        schedule = self._scheduled()
        if path not in schedule.own and path not in self._copies:
            return True
        if path in schedule.shared and Path(path).exists():
            return True
        if not Path(spec_path(key)).exists():  # an earlier run made it, and how is no longer known
            return True
        return _makers.setdefault(path, self.index.study) != self.index.study

    def _is_stale(self, path: str) -> bool:
        return path in self._output_keys and not self._is_current(self._output_keys[path])

    def _finish(self, folder: Path) -> None:
        """If all that was asked for is there, say where, and what to beware of."""
        os.chdir(folder)
        for copy, output in sorted(self._kept.items()):
            change = f"{output} was not as hetlif had left it"
            print(f"Warning: {change}. Your version is kept as {copy}.", file=sys.stderr)
        if self._outcome.has_failed:
            try:  # a full disk also takes the log that would name it
                check_writable(Path(CACHE))
            except InputError as error:
                print(f"Error: {error}", file=sys.stderr)
            return
        current = [key for key in self.index.keys.values() if markers.is_current(key)]
        if self._wanted and self._wanted <= set(current):
            made = markers.outputs_made(self.index.study)
            print(closing_message(self.index, current, made), file=sys.stderr, flush=True)


def uses_conda(workflow: Any) -> bool:
    """Say whether Snakemake runs the jobs in a conda environment."""
    return any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)


@cache
def _claim_folder(uses_conda: bool) -> Any:
    """Return the lock, which the cache then holds until the process ends."""
    lock = claim_results()
    prepare_steps(uses_conda)
    return lock


@cache
def _batches_of_run(variable: str) -> Batches:
    if variable in os.environ:
        return Batches(read_spec(os.environ[variable])["files"])
    return Batches(stored_batches())


def _local_cores(workflow: Any) -> int:
    """Return how many jobs can run at once on this machine; 1 if a cluster runs them."""
    settings = workflow.resource_settings
    return 1 if settings.nodes else settings.cores or 1


def _modified(path: str) -> float:
    """Return the time that Snakemake sees, which for a folder is that of a file inside."""
    for place in (Path(path, TIMESTAMP), Path(path)):
        if place.exists():
            return place.stat().st_mtime
    return 0
