"""Realizations, run side by side in threads, and what they add up to."""

import threading
from collections.abc import Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import cache

import numpy as np
import xarray as xr
from tqdm import tqdm

from hetlif.errors import InputError, shows_progress
from hetlif.networks.parameters import Simulation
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
        recorders, histograms = _run_once(experiments, seed, threads, progress)
        needed = [substeps_needed(one) for one in recorders]
        wanted = [new or old for new, old in zip(needed, substeps, strict=True)]
        if wanted == substeps:
            break
        substeps = wanted
    run = recorded_dataset(recorders, indices, needed)
    run.update(histograms.dataset())
    return run


def _run_once(
    experiments: Mapping[int, Experiment], seed: int, threads: int, progress: bool | None
) -> tuple[list[Recorder], Histograms]:
    """Run each realization's experiment. They differ in their substeps alone."""
    blueprint, values, settings, circuit, record, _ = next(iter(experiments.values()))
    histograms, lock, stopped = Histograms(blueprint, circuit), threading.Lock(), threading.Event()
    spikes = 0

    def run_one(index: int) -> Recorder:
        nonlocal spikes
        experiment = experiments[index]
        recorder = Recorder(experiment)
        state = initial_state(blueprint, values, experiment.circuit, seed, index)
        for log, is_warmup in stretches(experiment, state, seed, index):
            if stopped.is_set():
                raise CancelledError
            with lock:
                bar.update(len(log.samples))
                if is_warmup:
                    continue
                histograms.add(log.samples)
                spikes += log.spike_slots.size
            if "spikes" in record and spikes > MAX_RECORDED_SPIKES:
                raise InputError(
                    f"record: the run passed the limit of {MAX_RECORDED_SPIKES:,} recorded spikes. "
                    "Record fewer or shorter realizations, or record statistics, which keeps none. "
                    "A run without record says whether the network has run away."
                )
            recorder.add(log)
        recorder.finish()
        return recorder

    with _progress_bar(settings, progress) as bar, ThreadPoolExecutor(threads) as pool:
        try:
            return list(pool.map(run_one, experiments)), histograms
        finally:
            stopped.set()


def _progress_bar(settings: Simulation, progress: bool | None) -> tqdm:
    return _ProgressBar(
        total=settings.realizations * sum(step_counts(settings)),
        desc="simulating",
        unit=" steps",
        unit_scale=True,
        delay=1,
        disable=not shows_progress(progress),
    )
