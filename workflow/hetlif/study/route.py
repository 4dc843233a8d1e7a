"""The route from points' parameters to their runs, which `run_sweep`, `match` and fits take."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import accumulate
from typing import Annotated, Any, NamedTuple

import joblib
import xarray as xr
from pydantic import Field
from tqdm.auto import tqdm

from hetlif.checked import WHOLE, Checked
from hetlif.errors import HetlifWarning, shows_progress
from hetlif.metadata import provenance
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cell_datasets import drawn_cells
from hetlif.networks.parameters import Simulation
from hetlif.simulation.run import Options, run_blueprint
from hetlif.study.networks import Tables, network_of, seconds_of

# Less work than this is done before other processes would have started.
_WORTH_PROCESSES_S = 10


class _Options(Checked):
    cores: Annotated[int, Field(ge=1, le=1024), WHOLE]


class Request(NamedTuple):
    """Some realizations of a point. Its cells and Blueprint are its own, unless they are given."""

    parameters: Mapping[str, Any]
    realizations: range
    tables: Tables
    record: Sequence[str] = ()
    voltage_cells: Sequence[int] = ()
    cells: xr.Dataset | None = None
    blueprint: Blueprint | None = None


def run_points(
    requests: Sequence[Request],
    keep: Callable[[Request, xr.Dataset, xr.Dataset], Any] = lambda request, cells, run: run,
    *,
    cores: int = 1,
    progress: bool | None = False,
) -> Iterator[Any]:
    """Yield each request's run, in order. Its warnings are in its attributes, and are not raised.

    `keep(request, cells, run)` reduces a run where it was made.
    """
    return on_cores(partial(_run, keep=keep), requests, cores, progress, "simulating")


def on_cores(
    work: Callable[..., Any],
    requests: Sequence[Request],
    cores: int,
    progress: bool | None,
    verb: str,
) -> Iterator[Any]:
    """Yield `work(request, threads=...)` in order, from several processes if that is worth it."""
    processes = 1
    seconds = (seconds_of(x.parameters, x.tables, len(x.realizations)) for x in requests)
    if cores > 1 and any(total > _WORTH_PROCESSES_S for total in accumulate(seconds)):
        processes = min(cores, len(requests))
    calls = (joblib.delayed(work)(x, threads=cores // processes) for x in requests)
    results = joblib.Parallel(processes, return_as="generator")(calls)
    is_shown = bool(requests) and shows_progress(progress)
    yield from tqdm(results, verb, len(requests), unit="point") if is_shown else results


def checked_cores(cores: int | None) -> int:
    """Return the number of cores that a user asks for: by default, all."""
    return _Options(cores=joblib.cpu_count() if cores is None else cores).cores


def _run(request: Request, keep: Callable[..., Any], threads: int) -> Any:
    values, realizations, tables = request.parameters, request.realizations, request.tables
    network = network_of(values, tables)
    blueprint = request.blueprint or network.blueprint
    settings = Simulation.pick({**values, "realizations": len(realizations)})
    options = Options(
        seed=values["seed"],
        record=request.record,
        voltage_cells=request.voltage_cells,
        first_realization=realizations.start,
        threads=threads,
    )
    with warnings.catch_warnings(action="ignore", category=HetlifWarning):
        cells = request.cells
        if cells is None:
            cells = drawn_cells(blueprint, options.seed)
        run = run_blueprint(blueprint, cells, settings, options)
        run.attrs = provenance(network.attrs()) | run.attrs
        return keep(request, cells, run)
