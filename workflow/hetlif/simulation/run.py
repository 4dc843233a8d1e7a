"""The simulator's public face."""

from collections.abc import Collection, Sequence
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from hetlif.checked import LIST, WHOLE, Checked
from hetlif.errors import InputError, warn
from hetlif.metadata import label, provenance
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cell_datasets import cells_for
from hetlif.networks.cells import values_of_each_cell
from hetlif.networks.cost import check_memory, extent_of
from hetlif.networks.limits import check_result_size, check_stimuli, check_time_step
from hetlif.networks.named import NamedNetwork
from hetlif.networks.parameters import Recording, Seed, Simulation
from hetlif.notes import Note, notes_of, with_notes
from hetlif.presets.cells import UNMATCHED, cell_values, held_quantities, heterogeneity_attrs
from hetlif.presets.limits import check_network
from hetlif.presets.parameters import Network, default_method
from hetlif.presets.translator import blueprint_of, waveform_attrs
from hetlif.readers.synapses import synapse_file
from hetlif.readers.waveform import waveform_file
from hetlif.simulation.departures import check_white_step, departures, failures
from hetlif.simulation.layout import build_circuit
from hetlif.simulation.realizations import run_realizations
from hetlif.simulation.stretches import Experiment


class _Options(Checked):
    seed: Seed
    record: Annotated[list[Recording], LIST]
    voltage_cells: Annotated[list[Annotated[int, WHOLE]], LIST]
    first_realization: Seed
    threads: Annotated[int, Field(ge=1, le=1024), WHOLE]


def simulate(
    network: Network | NamedNetwork | Blueprint,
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
    given = {"duration_s": duration_s, "warmup_s": warmup_s, "dt_ms": dt_ms, "method": method}
    given |= {"realizations": realizations, "count_window_ms": count_window_ms}
    defaults = {"method": default_method(getattr(network, "conventions", ""))}
    defaults |= getattr(network, "simulation", {})
    settings = Simulation(**defaults | {name: x for name, x in given.items() if x is not None})
    options = _Options(
        seed=seed,
        record=record,
        voltage_cells=np.array(voltage_cells, object).ravel().tolist(),
        first_realization=first_realization,
        threads=threads,
    )
    wiring = None if synapses is None else synapse_file(synapses)
    course = None if waveform is None else waveform_file(waveform)
    table, waveform = (x.content if x else None for x in (wiring, course))
    if isinstance(network, NamedNetwork | Blueprint) and (wiring or course):
        raise InputError("this network holds its own synapses and waveform. Leave those out.")
    if isinstance(network, NamedNetwork):
        blueprint, held = network.blueprint, cells_for(network, cells)
        attrs = {"network": network.name, **network.parameters}
        check_stimuli(blueprint, settings)
    elif isinstance(network, Blueprint):
        blueprint, held = network, cells.assign(blueprint=((), network.as_json(), label("network")))
        attrs = {}
    else:
        held = held_quantities(cells, cell_values(network, cells))
        check_network(network, settings, table, waveform)
        if table and UNMATCHED in cells.attrs:
            raise InputError(cells.attrs[UNMATCHED])
        blueprint = blueprint_of(network, table, waveform)
        attrs = dict(network) | heterogeneity_attrs(cells)
        attrs |= ({"synapses": "table"} if table else {}) | waveform_attrs(waveform)
    values = values_of_each_cell(blueprint, held.variables)
    check_time_step(blueprint, settings.dt_ms, values)
    check_white_step(blueprint, values, settings)
    check_memory(extent_of(blueprint), settings.dt_ms, is_here=True)
    check_result_size(blueprint, settings, options.record, options.voltage_cells)
    of_files = [text for x in (wiring, course) if x for text in x.warnings]
    foreseen: list[Note | str] = [*of_files, *departures(blueprint, values, settings)]
    warn(*foreseen)

    circuit = build_circuit(blueprint, values, settings, options.seed)
    run = run_realizations(
        Experiment(blueprint, values, settings, circuit, options.record, options.voltage_cells),
        options.seed,
        options.first_realization + np.arange(settings.realizations),
        options.threads,
        progress,
    )
    found = [*notes_of(run), *failures(blueprint, values, run)]
    warn(*found)
    run.update(held)
    run.attrs = provenance(attrs, dict(settings), {"seed": options.seed})
    return with_notes(run, [*notes_of(cells), *foreseen, *found])


def load_core() -> xr.Dataset:
    """Simulate a few steps, which compiles or loads the machine code that serves every network."""
    network = Network(n_e=100, n_i=5)  # so that one projection is dense, and another sparse
    return simulate(network, xr.Dataset({"q": 1.0}), 0.2, 1, warmup_s=0, record=["statistics"])
