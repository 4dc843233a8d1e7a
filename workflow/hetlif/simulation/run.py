"""The simulator's public face."""

import sys
import threading
from collections.abc import Collection
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Annotated

import numpy as np
import xarray as xr
from pydantic import Field
from tqdm import tqdm

from hetlif.metadata import label, provenance
from hetlif.model.cells import cell_arrays
from hetlif.model.checked import LIST, WHOLE, Checked
from hetlif.model.parameters import (
    Heterogeneity,
    Network,
    Recording,
    Seed,
    Simulation,
    check_result_size,
    check_time_step,
)
from hetlif.model.wiring import draw_wiring
from hetlif.simulation.histogram import add_samples, empty_histogram, histogram_dataset
from hetlif.simulation.layout import build_circuit, initial_state
from hetlif.simulation.recording import Recorder, recorded_dataset
from hetlif.simulation.stretches import step_counts, stretches


class _Options(Checked):
    seed: Seed
    record: Annotated[list[Recording], LIST]
    first_realization: Seed
    threads: Annotated[int, Field(ge=1, le=1024), WHOLE]


class _ProgressBar(tqdm):
    monitor_interval = 0  # no background thread, which would make a later fork unsafe


def simulate(
    network: Network,
    cells: xr.Dataset,
    duration_s: float = 100.0,
    realizations: int = 10,
    dt_ms: float = 0.2,
    seed: int = 1,
    *,
    warmup_s: float = 1.0,
    record: Collection[str] = (),
    first_realization: int = 0,
    threads: int = 1,
    progress: bool | None = None,
) -> xr.Dataset:
    """Simulate the network, and return `rate_e` and `rate_i` in Hz for each realization and cell.

    The run also holds the E population's `spectrum` and a conductance histogram. `record` adds
    "spikes" or "conductances" (population means in 1 ms bins); only these grow with duration.

    The seed fixes the wiring. Realization k draws its start and noise from (seed, k) alone, so
    neither `first_realization` nor `threads` changes its numbers. A run longer than a second shows
    a progress bar in a notebook or terminal; `progress` forces that on or off.
    """
    settings = Simulation(
        duration_s=duration_s, warmup_s=warmup_s, dt_ms=dt_ms, realizations=realizations
    )
    options = _Options(
        seed=seed, record=record, first_realization=first_realization, threads=threads
    )
    q, theta = cell_arrays(network, cells)
    check_time_step(network, settings.dt_ms, q.max())
    recorded_s = settings.duration_s if options.record else 0
    check_result_size(network.n_e + network.n_i, settings.realizations, recorded_s)
    circuit = build_circuit(network, q, theta, draw_wiring(network, options.seed), settings.dt_ms)

    indices = options.first_realization + np.arange(settings.realizations)
    histogram = empty_histogram()
    lock, stopped = threading.Lock(), threading.Event()

    def run_one(index: int) -> Recorder:
        recorder = Recorder(network, circuit, settings.dt_ms, options.record)
        state = initial_state(network, options.seed, index)
        for log, is_warmup in stretches(circuit, state, settings, options.record):
            if stopped.is_set():
                raise CancelledError
            if not is_warmup:
                recorder.add(log)
            with lock:
                if not is_warmup:
                    add_samples(histogram, log.samples.reshape(-1, 2), circuit.excitatory)
                bar.update(len(log.samples))
        return recorder

    with _progress_bar(settings, progress) as bar, ThreadPoolExecutor(options.threads) as pool:
        try:
            recorders = list(pool.map(run_one, indices.tolist()))
        finally:
            stopped.set()

    run = recorded_dataset(recorders, indices)
    run.update(histogram_dataset(histogram))
    run["q"] = ("cell", q, label("input strength"))
    run["theta"] = ("cell", theta, label("threshold"))
    levels = {name: cells.attrs[name] for name in Heterogeneity.model_fields if name in cells.attrs}
    run.attrs = provenance(dict(network), levels, dict(settings), {"seed": options.seed})
    return run


def _progress_bar(settings: Simulation, progress: bool | None) -> tqdm:
    if progress is None:
        progress = "ipykernel" in sys.modules or sys.stderr.isatty()
    return _ProgressBar(
        total=settings.realizations * sum(step_counts(settings)),
        desc="simulating",
        unit=" steps",
        unit_scale=True,
        delay=1,
        disable=not progress,
    )
