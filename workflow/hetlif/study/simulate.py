"""`hetlif.simulate`: what a user gives, read and checked for the simulator."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import xarray as xr

from hetlif.errors import warn
from hetlif.metadata import provenance
from hetlif.networks.named import NamedNetwork
from hetlif.networks.parameters import Simulation
from hetlif.notes import notes_of, with_notes
from hetlif.presets.parameters import Network
from hetlif.presets.regime_cells import network_and_cells
from hetlif.readers.synapse_lists import synapse_file
from hetlif.readers.waveform import waveform_file
from hetlif.simulation.gpu.presence import uses_gpu
from hetlif.simulation.gpu.scope import left_to_cpu
from hetlif.simulation.run import Options, Task, run_blueprint


def simulate(
    network: Network | NamedNetwork,
    cells: xr.Dataset,
    duration_s: float | None = None,
    realizations: int | None = None,
    dt_ms: float | None = None,
    seed: int = 1,
    *,
    warmup_s: float | None = None,
    method: str | None = None,
    count_window_ms: float | None = None,
    synapses: Any = None,
    waveform: Any = None,
    record: Collection[str] = (),
    voltage_cells: Sequence[int] = (),
    first_realization: int = 0,
    threads: int = 1,
    device: str = "cpu",
    progress: bool | None = None,
) -> xr.Dataset:
    """Simulate a network of these cells, and return each cell's rate in each realization.

    Parameters
    ----------
    network : Network or FileNetwork
        From `regime` or `network`. A file's `simulation` replaces the defaults below.
    cells : xarray.Dataset
        From `draw_cells`, or your own. A quantity that it lacks comes from the network.
    duration_s : float
        Recorded time of one realization, in s; by default 100.
    realizations : int
        Repeats, each with new noise and a new start; by default 10.
    dt_ms : float
        Time step, in ms; by default 0.2, or 0.1 for a network file.
    seed : int
        Fixes the wiring. Realization k draws its start and noise from (seed, k) alone.
    warmup_s : float
        Time that is simulated first and dropped, in s; by default 1.
    method : {"second_order", "euler"}, optional
        By default "second_order", which has converged at the default step. "euler" is the
        paper's, and the default under `conventions="author"`.
    count_window_ms : float
        Window in which the statistics count spikes, in ms; by default 100.
    synapses : pandas.DataFrame or path, optional
        Replaces the drawn wiring and the gammas. Its columns are `source` and `target` (from 0,
        E cells first), `weight` and, if wanted, `delay_ms`.
    waveform : array or path, optional
        The time course for `stimulus_kind="waveform"`, as `time_s` and `value`.
    record : collection of str
        Any of "spikes" (up to 100 million), "conductances" (population means in 1 ms bins),
        "voltage" (up to 100 million samples), and "statistics" (up to a billion window counts).
    voltage_cells : sequence of int
        The cells whose voltage is recorded, from 0, population after population.
    first_realization : int
        Number of the first realization, to add to an earlier run.
    threads : int
        Realizations that run at once. It changes no number.
    device : {"cpu", "gpu", "auto"}
        Where they run; "auto" takes a GPU if there is one. It changes no number.
    progress : bool, optional
        Forces the progress bar on or off. By default, a notebook or terminal shows it after 1 s.

    Returns
    -------
    xarray.Dataset
        `rate_e` and `rate_i` in Hz, each population's spectrum and conductance
        histogram, the cells, and what was recorded. A stimulus adds `psth_e` and `psth_i` in Hz,
        and a sine each cell's response. `summarize` pools the realizations into ISI CVs, Fano
        factors, correlations, gains and phases. Any warning is kept in `attrs["warnings"]`.
    """
    options = Options(
        seed=seed,
        record=record,
        voltage_cells=np.array(voltage_cells, object).ravel().tolist(),
        first_realization=first_realization,
        threads=threads,
    )
    tables = {}
    if synapses is not None:
        tables["synapses"] = synapse_file(synapses)
    if waveform is not None:
        tables["waveform"] = waveform_file(waveform)
    named, cells = network_and_cells(network, cells, tables)
    given = {"duration_s": duration_s, "warmup_s": warmup_s, "dt_ms": dt_ms, "method": method}
    given |= {"realizations": realizations, "count_window_ms": count_window_ms}
    given = {name: value for name, value in given.items() if value is not None}
    settings = Simulation(**{**named.simulation, **given})
    of_tables = [text for table in tables.values() for text in table.warnings]
    warn(*of_tables)
    task = Task(named.blueprint, with_notes(cells, of_tables), settings, options)
    run = _run_on_gpu(task, progress) if uses_gpu(device) else run_blueprint(*task, progress)
    run.attrs = provenance(named.attrs()) | run.attrs
    return run


def _run_on_gpu(task: Task, progress: bool | None) -> xr.Dataset:
    from hetlif.simulation.gpu.batches import outcomes_on_gpu

    ((outcome,),) = outcomes_on_gpu([task], task.options.threads, progress)
    if isinstance(outcome, str):
        warn(*left_to_cpu([outcome], "networks"))
        return run_blueprint(*task, progress)
    warn(*(one for one in notes_of(outcome) if one not in notes_of(task.cells)))
    return outcome
