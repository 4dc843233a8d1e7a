"""Many tasks' realizations, gathered into batches that share the GPU's launches."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import xarray as xr
from numba.cuda.cudadrv.driver import CudaAPIError

from hetlif.errors import InputError
from hetlif.simulation.gpu.comparing import first_difference
from hetlif.simulation.gpu.launches import Launches, Realization, Stretch
from hetlif.simulation.gpu.packing import Packed, Structure, packed
from hetlif.simulation.gpu.scope import BATCH_MB, BATCH_SLOTS, held_mb, why_not_on_gpu
from hetlif.simulation.layout import initial_state
from hetlif.simulation.methods import step_counts
from hetlif.simulation.realizations import Intake, progress_bar, run_dataset
from hetlif.simulation.recording import Recorder
from hetlif.simulation.run import Task, checked_experiment, completed
from hetlif.simulation.substeps import substeps_needed

_OUT_OF_MEMORY = 2  # CUDA's code for it
_COMPARED_STEPS = 2000
_compared: set[Structure] = set()

# A task's run; or else why it is left to the CPU. That is "" for a task that the CPU will refuse.
Outcome = xr.Dataset | str


class _FullMemoryError(InputError):
    """The GPU has no room for an array."""


class _Run:
    """A task on its way through the GPU."""

    def __init__(self, task: Task) -> None:
        self.task, self.network = task, packed(checked_experiment(task))
        self.intake = Intake(self.network.experiment)
        self.indices = task.options.first_realization + np.arange(task.settings.realizations)
        self.recorders: list[Recorder] = []
        self.is_refused = False

    def outcome(self) -> Outcome:
        if self.is_refused:
            return ""
        needed = [substeps_needed(one) for one in self.recorders]
        if any(parts not in (1, None) for parts in needed):
            return "a step that must be divided"
        run = run_dataset(self.recorders, self.intake, self.indices, needed)
        return completed(self.task, self.network.experiment, run)


def outcomes_on_gpu(
    tasks: Iterable[Task | None], threads: int, progress: bool | None = False
) -> Iterator[list[Outcome]]:
    """Yield the outcomes of each batch of tasks, in order. None stands for a task that is refused.

    `threads` take in what the GPU has logged.
    """
    batch: list[_Run | str] = []
    slots, memory_mb = 0, 0.0
    for task in tasks:
        batch.append(run := _started(task))
        if isinstance(run, _Run):
            blueprint, _, settings, options = run.task
            slots += settings.realizations * run.network.structure.slots
            each_mb = held_mb(blueprint.size, dict(settings), options.record, options.voltage_cells)
            memory_mb += settings.realizations * each_mb
        if slots >= BATCH_SLOTS or memory_mb >= BATCH_MB:
            yield _outcomes(batch, threads, progress)
            batch, slots, memory_mb = [], 0, 0.0
    if batch:
        yield _outcomes(batch, threads, progress)


def _started(task: Task | None) -> _Run | str:
    with suppress(InputError):
        if task is not None:
            return why_not_on_gpu(task.blueprint) or _Run(task)
    return ""


def _outcomes(batch: list[_Run | str], threads: int, progress: bool | None) -> list[Outcome]:
    by_structure = defaultdict(list)
    for run in batch:
        if isinstance(run, _Run):
            by_structure[run.network.structure._replace(varies=())].append(run)
    for structure, runs in by_structure.items():
        # A kernel for cells that differ in a constant also serves those that do not.
        varies = np.any([run.network.structure.varies for run in runs], axis=0)
        structure = structure._replace(varies=tuple(varies.tolist()))
        for run in runs:
            run.network = run.network._replace(structure=structure)
        if structure not in _compared:
            _compare(runs[0].network, runs[0].task.options.seed)
            _compared.add(structure)
        _simulate(runs, threads, progress)
    return [run.outcome() if isinstance(run, _Run) else run for run in batch]


def _compare(network: Packed, seed: int) -> None:
    """Refuse a GPU whose first steps of a network are not the CPU's."""
    settings = network.experiment.settings
    steps = min(_COMPARED_STEPS, sum(step_counts(settings)))
    short = settings.model_copy(update={"warmup_s": 0, "duration_s": steps * settings.dt_ms / 1000})
    trial = network._replace(experiment=network.experiment._replace(settings=short))
    with _minding_memory():
        difference = first_difference(trial, seed)
    if difference:
        raise InputError(
            f"device: in a trial of {steps} steps, this GPU and the CPU gave different "
            f"{difference}. Use device: cpu, and please report the network and the GPU."
        )


def _simulate(runs: Sequence[_Run], threads: int, progress: bool | None) -> None:
    """Give runs of one structure their recorders, in as few parts as the GPU's memory allows."""
    waiting = [(run, index) for run in runs for index in run.indices.tolist()]
    steps = sum(sum(step_counts(run.task.settings)) for run, _ in waiting)
    # A batch ends with the task that fills it, which may have any number of realizations.
    size = min(len(waiting), 2 * BATCH_SLOTS // runs[0].network.structure.slots)
    with progress_bar(steps, progress) as bar, ThreadPoolExecutor(threads) as pool:
        while waiting:
            part = waiting[:size]
            try:
                launches = _launches(part)
            except _FullMemoryError:
                if size == 1:
                    raise
                size //= 2
                continue
            _record(launches, [run for run, _ in part], pool, bar)
            del launches, waiting[:size]  # which frees the GPU's memory for the next part


@contextmanager
def _minding_memory() -> Iterator[None]:
    try:
        yield
    except CudaAPIError as error:
        if error.code != _OUT_OF_MEMORY:
            raise
        raise _FullMemoryError(
            "device: the GPU's free memory is too small for one realization. "
            "End other programs that use it, or use device: cpu."
        ) from None


def _launches(part: list[tuple[_Run, int]]) -> Launches:
    """Put these realizations, each a run and a number, in the GPU's memory."""
    place_of = {run: place for place, run in enumerate(dict.fromkeys(run for run, _ in part))}
    realizations = []
    for run, index in part:
        blueprint, values, _, circuit, _, _ = run.network.experiment
        state = initial_state(blueprint, values, circuit, run.task.options.seed, index)
        realizations.append(Realization(place_of[run], state))
    with _minding_memory():
        return Launches([run.network for run in place_of], realizations)


def _record(launches: Launches, runs: list[_Run], pool: ThreadPoolExecutor, bar: Any) -> None:
    """Run the launches, and give each block's run its recorder."""
    recorders = [Recorder(run.network.experiment) for run in runs]

    def take_in(stretch: Stretch) -> None:
        run = runs[stretch.block]
        try:
            if not (stretch.is_warmup or run.is_refused):
                run.intake.add(recorders[stretch.block], stretch.log())
        except InputError:  # which must not end the batch's other runs
            run.is_refused = True

    with _minding_memory():
        for stretches in launches:
            list(pool.map(take_in, stretches))
            bar.update(sum(len(one.by_step[0]) for one in stretches))
    for run, recorder in zip(runs, recorders, strict=True):
        recorder.finish()
        run.recorders.append(recorder)
