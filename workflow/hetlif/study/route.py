"""The route from points' parameters to their runs, which `run_sweep`, `match` and fits take."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import accumulate, chain, islice
from typing import Annotated, Any, NamedTuple

import joblib
import xarray as xr
from pydantic import Field
from tqdm.auto import tqdm

from hetlif.checked import WHOLE, Checked
from hetlif.errors import HetlifWarning, InputError, shows_progress, warn
from hetlif.metadata import provenance
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cell_datasets import drawn_cells
from hetlif.networks.parameters import Simulation
from hetlif.simulation.gpu.presence import uses_gpu
from hetlif.simulation.gpu.scope import left_to_cpu
from hetlif.simulation.run import Options, Task, run_blueprint
from hetlif.study.networks import Tables, network_of, seconds_of

# Less work than this is done before other processes would have started.
_WORTH_PROCESSES_S = 10


class _Options(Checked):
    cores: Annotated[int, Field(ge=1, le=1024), WHOLE]


class Request(NamedTuple):
    """Some realizations of a point. Its cells and Blueprint are its own, unless they are given.

    It has its `run` once a GPU has made that.
    """

    parameters: Mapping[str, Any]
    realizations: range
    tables: Tables
    record: Sequence[str] = ()
    voltage_cells: Sequence[int] = ()
    cells: xr.Dataset | None = None
    blueprint: Blueprint | None = None
    run: xr.Dataset | None = None


def run_points(
    requests: Sequence[Request],
    keep: Callable[[Request, xr.Dataset, xr.Dataset], Any] = lambda request, cells, run: run,
    *,
    cores: int = 1,
    progress: bool | None = False,
    device: str = "cpu",
) -> Iterator[Any]:
    """Yield each request's run, in order. Its warnings are in its attributes, and are not raised.

    `keep(request, cells, run)` reduces a run where it was made.
    """
    return on_cores(partial(_run, keep=keep), requests, cores, progress, "simulating", device)


def on_cores(
    work: Callable[..., Any],
    requests: Sequence[Request],
    cores: int,
    progress: bool | None,
    verb: str,
    device: str = "cpu",
    fill_in: Callable[[Request], Request] = lambda request: request,
) -> Iterator[Any]:
    """Yield `work(request, threads=...)` in order, from several processes if that is worth it.

    A GPU first gives the requests their runs, a batch at a time. If `work` changes a request before
    it simulates, `fill_in` must do the same.
    """
    batches = _with_runs(requests, fill_in, cores) if uses_gpu(device) else [requests]
    results = chain.from_iterable(_in_processes(work, batch, cores) for batch in batches)
    is_shown = bool(requests) and shows_progress(progress)
    yield from tqdm(results, verb, len(requests), unit="point") if is_shown else results


def _in_processes(work: Callable[..., Any], requests: Sequence[Request], cores: int) -> Any:
    processes = 1
    seconds = (seconds_of(x.parameters, x.tables, len(x.realizations)) for x in requests)
    if cores > 1 and any(total > _WORTH_PROCESSES_S for total in accumulate(seconds)):
        processes = min(cores, len(requests))
    calls = (joblib.delayed(work)(x, threads=cores // processes) for x in requests)
    return joblib.Parallel(processes, return_as="generator")(calls)


def _with_runs(
    requests: Sequence[Request], fill_in: Callable[[Request], Request], threads: int
) -> Iterator[list[Request]]:
    """Yield the requests in batches, with the runs of all that the GPU takes."""
    from hetlif.simulation.gpu.batches import outcomes_on_gpu

    def task_unless_refused(request: Request) -> Task | None:
        try:
            with warnings.catch_warnings(action="ignore", category=HetlifWarning):
                return _task(fill_in(request), threads)
        except InputError:  # which `work` then meets in its turn
            return None

    waiting, reasons = iter(requests), []
    for outcomes in outcomes_on_gpu(map(task_unless_refused, requests), threads):
        pairs = zip(islice(waiting, len(outcomes)), outcomes, strict=True)
        yield [x if isinstance(run, str) else x._replace(run=run) for x, run in pairs]
        reasons += [one if isinstance(one, str) else None for one in outcomes]
    warn(*left_to_cpu(reasons, "points"))


def checked_cores(cores: int | None) -> int:
    """Return the number of cores that a user asks for: by default, all."""
    return _Options(cores=joblib.cpu_count() if cores is None else cores).cores


def _task(request: Request, threads: int) -> Task:
    values, realizations = request.parameters, request.realizations
    blueprint = request.blueprint or network_of(values, request.tables).blueprint
    settings = Simulation.pick({**values, "realizations": len(realizations)})
    options = Options(
        seed=values["seed"],
        record=request.record,
        voltage_cells=request.voltage_cells,
        first_realization=realizations.start,
        threads=threads,
    )
    cells = drawn_cells(blueprint, options.seed) if request.cells is None else request.cells
    return Task(blueprint, cells, settings, options)


def _run(request: Request, keep: Callable[..., Any], threads: int) -> Any:
    network = network_of(request.parameters, request.tables)
    with warnings.catch_warnings(action="ignore", category=HetlifWarning):
        task = _task(request._replace(blueprint=request.blueprint or network.blueprint), threads)
        run = run_blueprint(*task) if request.run is None else request.run
        run.attrs = provenance(network.attrs()) | run.attrs
        return keep(request, task.cells, run)
