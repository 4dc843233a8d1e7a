"""Realizations, run side by side in threads, and what they add up to."""

import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import cache

import numpy as np
import xarray as xr
from tqdm import tqdm

from hetlif.errors import InputError, shows_progress
from hetlif.simulation.circuit import Log
from hetlif.simulation.histogram import Histograms
from hetlif.simulation.layout import build_circuit, initial_state
from hetlif.simulation.methods import step_counts
from hetlif.simulation.recording import Recorder, recorded_dataset
from hetlif.simulation.stretches import Experiment, stretches
from hetlif.simulation.substeps import substeps_needed

# Each takes 16 bytes in the result, and 12 more while that is put together.
MAX_RECORDED_SPIKES = 100_000_000


class _ProgressBar(tqdm):
    monitor_interval = 0  # no background thread, which would make a later fork unsafe


class Intake:
    """Takes in the logs of a run's realizations, from any thread. It keeps what they share."""

    def __init__(self, experiment: Experiment) -> None:
        self.histograms = Histograms(experiment.blueprint, experiment.circuit)
        self._lock, self._spikes = threading.Lock(), 0

    def add(self, recorder: Recorder, log: Log) -> None:
        """Take the next stretch of the realization that has this recorder."""
        with self._lock:
            self.histograms.add(log.samples)
            self._spikes += log.spike_slots.size
        if "spikes" in recorder.experiment.record and self._spikes > MAX_RECORDED_SPIKES:
            raise InputError(
                f"record: the run passed the limit of {MAX_RECORDED_SPIKES:,} recorded spikes. "
                "Record fewer or shorter realizations, or record statistics, which keeps none. "
                "A run without record says whether the network has run away."
            )
        recorder.add(log)


def run_realizations(
    experiment: Experiment, seed: int, indices: np.ndarray, threads: int, progress: bool | None
) -> xr.Dataset:
    """Run the realizations with these numbers, and return all that was recorded.

    One whose step proves too long for its input is run again in substeps. If that cannot be, its
    `substeps` and its rates are NaN.
    """
    blueprint, values, settings = experiment[:3]

    @cache
    def divided(substeps: int) -> Experiment:
        if substeps == 1:
            return experiment
        circuit = build_circuit(blueprint, values, settings, seed, substeps)
        return experiment._replace(circuit=circuit)

    substeps = [1] * indices.size
    while True:
        # All run again, since the histograms cannot give one realization's samples back.
        experiments = dict(zip(indices.tolist(), map(divided, substeps), strict=True))
        recorders, intake = _run_once(experiments, seed, threads, progress)
        needed = [substeps_needed(one) for one in recorders]
        wanted = [new or old for new, old in zip(needed, substeps, strict=True)]
        if wanted == substeps:
            break
        substeps = wanted
    return run_dataset(recorders, intake, indices, needed)


def run_dataset(
    recorders: Sequence[Recorder],
    intake: Intake,
    indices: np.ndarray,
    substeps: Sequence[int | None],
) -> xr.Dataset:
    """Return all that was recorded of the realizations with these numbers."""
    run = recorded_dataset(recorders, indices, substeps)
    run.update(intake.histograms.dataset())
    return run


def _run_once(
    experiments: Mapping[int, Experiment], seed: int, threads: int, progress: bool | None
) -> tuple[list[Recorder], Intake]:
    """Run each realization's experiment. They differ in their substeps alone."""
    first = next(iter(experiments.values()))
    blueprint, values, settings = first[:3]
    intake, lock, stopped = Intake(first), threading.Lock(), threading.Event()

    def run_one(index: int) -> Recorder:
        experiment = experiments[index]
        recorder = Recorder(experiment)
        state = initial_state(blueprint, values, experiment.circuit, seed, index)
        for log, is_warmup in stretches(experiment, state, seed, index):
            if stopped.is_set():
                raise CancelledError
            with lock:
                bar.update(len(log.samples))
            if not is_warmup:
                intake.add(recorder, log)
        recorder.finish()
        return recorder

    steps = settings.realizations * sum(step_counts(settings))
    with progress_bar(steps, progress) as bar, ThreadPoolExecutor(threads) as pool:
        try:
            return list(pool.map(run_one, experiments)), intake
        finally:
            stopped.set()


def progress_bar(steps: int, progress: bool | None) -> tqdm:
    """Return a bar for so many steps of all realizations."""
    return _ProgressBar(
        total=steps,
        desc="simulating",
        unit=" steps",
        unit_scale=True,
        delay=1,
        disable=not shows_progress(progress),
    )
