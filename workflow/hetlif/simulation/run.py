"""The simulator's one entry. It takes a Blueprint and arrays, and reads no file."""

from typing import Annotated, NamedTuple

import numpy as np
import xarray as xr
from pydantic import Field

from hetlif.checked import LIST, WHOLE, Checked
from hetlif.errors import warn
from hetlif.metadata import provenance
from hetlif.networks.blueprint import Blueprint, Population, Projection, Receptor
from hetlif.networks.cell_datasets import drawn_cells
from hetlif.networks.cells import values_of_each_cell
from hetlif.networks.cost import check_memory, extent_of
from hetlif.networks.limits import check_result_size, check_run
from hetlif.networks.parameters import Recording, Seed, Simulation
from hetlif.networks.wiring_rules import InDegree
from hetlif.notes import notes_of, with_notes
from hetlif.simulation.departures import check_white_step, departures, failures
from hetlif.simulation.heard import heard_through_tables
from hetlif.simulation.layout import build_circuit
from hetlif.simulation.realizations import run_realizations
from hetlif.simulation.stretches import Experiment


class Options(Checked):
    """Which draw and realizations to run, what to keep, and in how many threads."""

    seed: Seed = 1
    record: Annotated[list[Recording], LIST] = Field(default_factory=list)
    voltage_cells: Annotated[list[Annotated[int, WHOLE]], LIST] = Field(default_factory=list)
    first_realization: Seed = 0
    threads: Annotated[int, Field(ge=1, le=1024), WHOLE] = 1


class Task(NamedTuple):
    """The arguments of `run_blueprint`, for a caller that has many."""

    blueprint: Blueprint
    cells: xr.Dataset
    settings: Simulation
    options: Options


def run_blueprint(
    blueprint: Blueprint,
    cells: xr.Dataset,
    settings: Simulation,
    options: Options,
    progress: bool | None = False,
) -> xr.Dataset:
    """Return the run of these cells, which `drawn_cells` or `checked_cells` gave.

    It holds the cells and their Blueprint too. Its attributes are the settings, the seed and any
    warnings, of which the new ones are also raised.
    """
    task = Task(blueprint, cells, settings, options)
    experiment = checked_experiment(task)
    warn(*departures(blueprint, experiment.values, settings))
    indices = options.first_realization + np.arange(settings.realizations)
    run = run_realizations(experiment, options.seed, indices, options.threads, progress)
    warn(*notes_of(run), *failures(blueprint, experiment.values, run))
    return completed(task, experiment, run)


def checked_experiment(task: Task) -> Experiment:
    """Refuse a task that cannot run, and else draw its wiring and lay it out."""
    blueprint, cells, settings, options = task
    values = values_of_each_cell(blueprint, cells.variables)
    check_run(blueprint, settings, values)
    check_white_step(blueprint, values, settings)
    check_memory(extent_of(blueprint), settings.dt_ms, is_here=True)
    check_result_size(blueprint, settings, options.record, options.voltage_cells)
    circuit = build_circuit(blueprint, values, settings, options.seed)
    return Experiment(blueprint, values, settings, circuit, options.record, options.voltage_cells)


def completed(task: Task, experiment: Experiment, run: xr.Dataset) -> xr.Dataset:
    """Return what the realizations recorded, with the task's cells, settings and warnings."""
    (blueprint, cells, settings, options), values = task, experiment.values
    foreseen = list(departures(blueprint, values, settings))
    found = [*notes_of(run), *failures(blueprint, values, run)]
    run.update(cells)
    run.update(heard_through_tables(blueprint, values, options.seed, run))
    run.attrs = provenance(dict(settings), {"seed": options.seed})
    return with_notes(run, [*notes_of(cells), *foreseen, *found])


def load_core() -> xr.Dataset:
    """Simulate a few steps, which compiles or loads the machine code that serves every network."""
    cells = Population("e", 100, {"theta": 1.0, "tau_m": 20.0, "tau_ref": 2.0, "noise": 2.0})
    # One projection is stored as a dense one, and the other as a sparse one.
    links = tuple(Projection("e", "e", "r", InDegree(count), 0.001) for count in (50, 1))
    blueprint = Blueprint((cells,), (Receptor("r", 5.0, 1.0, -0.5),), links)
    settings = Simulation(duration_s=0.2, warmup_s=0, realizations=1)
    return run_blueprint(
        blueprint, drawn_cells(blueprint, 1), settings, Options(record="statistics")
    )
