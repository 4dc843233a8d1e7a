"""Realizations, run side by side in threads, and what they add up to."""

import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor

import numpy as np
import xarray as xr
from tqdm import tqdm

from hetlif.errors import InputError, shows_progress
from hetlif.model.parameters import Simulation
from hetlif.simulation.core import Log
from hetlif.simulation.histogram import add_samples, empty_histogram, histogram_dataset
from hetlif.simulation.layout import initial_variables
from hetlif.simulation.recording import Recorder, recorded_dataset
from hetlif.simulation.stretches import Experiment, step_counts, stretches

# Each takes 16 bytes in the result, and 12 more while that is put together.
MAX_RECORDED_SPIKES = 100_000_000


class _ProgressBar(tqdm):
    monitor_interval = 0  # no background thread, which would make a later fork unsafe


class _Totals:
    """What all realizations add to, one at a time."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self.histograms = empty_histogram(), empty_histogram()
        self._spikes = 0

    def add(self, log: Log) -> None:
        populations = self._experiment.circuit.equation.populations
        for histogram, samples, cells in zip(
            self.histograms, (log.samples_e, log.samples_i), populations, strict=True
        ):
            add_samples(histogram, samples.reshape(-1, 2), cells.weight_e, cells.weight_i)
        self._spikes += log.spike_slots.size
        if "spikes" in self._experiment.record and self._spikes > MAX_RECORDED_SPIKES:
            raise InputError(
                f"record: the run passed the limit of {MAX_RECORDED_SPIKES:,} recorded spikes. "
                "Record fewer or shorter realizations, or record statistics, which keeps none. "
                "A run without record says whether the network has run away."
            )


def run_realizations(
    experiment: Experiment, seed: int, indices: np.ndarray, threads: int, progress: bool | None
) -> xr.Dataset:
    """Run the realizations with these numbers, and return all that was recorded."""
    totals, lock, stopped = _Totals(experiment), threading.Lock(), threading.Event()

    def run_one(index: int) -> Recorder:
        recorder = Recorder(experiment)
        variables = initial_variables(experiment.network, experiment.circuit, seed, index)
        for log, is_warmup in stretches(experiment, variables):
            if stopped.is_set():
                raise CancelledError
            with lock:
                if not is_warmup:
                    totals.add(log)
                bar.update(len(log.samples_e))
            if not is_warmup:
                recorder.add(log)
        recorder.finish()
        return recorder

    with _progress_bar(experiment.settings, progress) as bar, ThreadPoolExecutor(threads) as pool:
        try:
            recorders = list(pool.map(run_one, indices.tolist()))
        finally:
            stopped.set()

    run = recorded_dataset(recorders, indices)
    for histogram, prefix in zip(totals.histograms, ("", "i_cells_"), strict=True):
        run.update(histogram_dataset(histogram, prefix))
    return run


def _progress_bar(settings: Simulation, progress: bool | None) -> tqdm:
    return _ProgressBar(
        total=settings.realizations * sum(step_counts(settings)),
        desc="simulating",
        unit=" steps",
        unit_scale=True,
        delay=1,
        disable=not shows_progress(progress),
    )
