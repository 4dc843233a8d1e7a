"""What the workflow does for a sweep, in memory and on all cores."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import xarray as xr

from hetlif.analysis.density import conductance_density, is_recording
from hetlif.analysis.packing import is_kept_of_density, pack_densities
from hetlif.checked import Problems, within
from hetlif.errors import InputError, warn
from hetlif.notes import notes_of
from hetlif.readers.waveform import waveform_file
from hetlif.simulation.gpu.presence import uses_gpu
from hetlif.study.axes import MAX_POINTS
from hetlif.study.checking import resolve_regimes
from hetlif.study.expansion import expand
from hetlif.study.given import are_networks, as_plain, is_several, named_networks, named_tables
from hetlif.study.matching import matched_value
from hetlif.study.networks import network_of
from hetlif.study.points import Choices, Grid
from hetlif.study.predictions import predicted
from hetlif.study.route import Request, checked_cores, on_cores, run_points
from hetlif.study.schema import StudyFile
from hetlif.study.sweeps.assemble import sweep_dataset
from hetlif.study.sweeps.causes import with_causes
from hetlif.study.sweeps.summary import summarize
from hetlif.theory.declared import THEORIES


def run_sweep(
    regime: str | None = None,
    *,
    network: Any = None,
    fixed: Mapping[str, Any] | None = None,
    vary: Mapping[str, Any] | None = None,
    match: Mapping[str, Any] | None = None,
    simulation: Mapping[str, Any] | None = None,
    seed: int = 1,
    record: Any = (),
    theories: Any = None,
    predict: Any = (),
    causes: bool = False,
    expected_warnings: Any = (),
    cells: Any = None,
    cells_i: Any = None,
    synapses: Any = None,
    waveform: Any = None,
    voltage_cells: Any = (),
    plots: Mapping[str, Mapping[str, Any]] | None = None,
    raster_s: Any = None,
    sort_by: str | None = None,
    distance_of_pairs: str | None = None,
    regimes: Mapping[str, Mapping[str, Any]] | None = None,
    name: str = "sweep",
    cores: int | None = None,
    device: str = "cpu",
    progress: bool | None = None,
) -> xr.Dataset:
    """Run a sweep as the workflow would, and return what its file would hold. Nothing is written.

    Parameters
    ----------
    regime, fixed, vary, match, simulation, seed, record, voltage_cells, raster_s, sort_by, regimes
        As in a study file. Values may also be NumPy arrays or ranges.
    distance_of_pairs
        As in a study file. `plot(sweep, "pairs")` then draws the correlations against it.
    plots
        As in a study file. `plot(sweep, name)` then draws each.
    network
        In place of a regime: what `network` takes, or returns. If `vary` names several, they are
        shipped ones, or this is a dict of results of `network`.
    theories, predict, expected_warnings
        As in a study file, and with the same defaults.
    causes
        Whether to find why the rates differ at each point, as the function `causes` does.
    cells, cells_i
        Measured E or I cells: a result of `read_cells`, a DataFrame whose columns are named as
        quantities, or the keys of a study's `cells` entry. If `vary` names several, a dict of them.
    synapses
        A path, a DataFrame, a result of `read_synapses` or the keys of a study's `synapses` entry.
        If `vary` names several, a dict of them.
    waveform
        A path, an array or a result of `read_waveform`, for `stimulus_kind: waveform`.
    name
        What figures and warnings call the sweep.
    cores
        How many to use; all, by default. It changes no number.
    device
        "cpu", "gpu", or "auto" for a GPU if there is one. It changes no number.
    progress
        Whether to show a progress bar; by default in a notebook or a terminal.

    Returns
    -------
    Dataset
        `rate_e` and `rate_i` in Hz on the varied dimensions, `realization` and the cells, with
        whatever else is recorded or predicted.
    """
    keys: dict[str, Any] = {"causes": causes, "predict": predict}
    keys["expected_warnings"] = expected_warnings
    keys |= {"regime": regime, "fixed": fixed, "vary": vary, "simulation": simulation}
    keys |= {"record": record, "voltage_cells": voltage_cells}
    keys["distance_of_pairs"] = distance_of_pairs
    keys |= {"match": match, "plots": plots, "raster_s": raster_s, "sort_by": sort_by}
    if theories is not None:
        keys["theories"] = theories
    networks = named_networks(network)
    if network is not None and not are_networks(network):
        keys["network"] = next(iter(networks))
    tables = {}
    for label, given in (("cells", cells), ("cells_i", cells_i), ("synapses", synapses)):
        with within(label):
            tables[label] = named_tables(label, given)
        warn(*(text for table in tables[label].values() for text in table.warnings))
        if given is not None and not is_several(given):
            keys[label] = "table"
    study = StudyFile(study="notebook", seed=seed, regimes=regimes, sweeps={name: as_plain(keys)})
    course = None if waveform is None else waveform_file(waveform)
    warn(*(course.warnings if course else ()))
    problems = Problems()
    choices = Choices(resolve_regimes(study, problems), **tables, waveform=course, network=networks)
    with problems.noted():
        grid = expand(next(iter(study.sweeps.values())), study, choices, MAX_POINTS)
    problems.refuse()
    for label, named in (tables | {"network": networks}).items():
        used = [axis.get(label, ()) for axis in grid.axes.values()] + [[grid.labels.get(label)]]
        for key in named:
            if not any(key in names for names in used):
                raise InputError(f"{label}: {key!r} is never used. List it in vary, under {label}.")

    device = "gpu" if uses_gpu(device) else "cpu"  # before any search takes its time
    sweep = _run_grid(grid, grid.layout(study.study, name), checked_cores(cores), device, progress)
    if grid.plots:
        sweep.attrs["plots"] = json.dumps({key: dict(one) for key, one in grid.plots.items()})
    warn(*notes_of(summarize(sweep)))
    return sweep


def _run_grid(
    grid: Grid, layout: Mapping[str, Any], cores: int, device: str, progress: bool | None
) -> xr.Dataset:
    """Run each distinct simulation once: points may differ only in their count windows."""
    keys = [(*grid.simulated(point).items(), *point.tables.items()) for point in grid.points]
    points = dict(zip(keys, grid.points, strict=True))
    place_of = {key: place for place, key in enumerate(points)}
    places = [place_of[key] for key in keys]
    requests = [
        Request(
            point.values() | grid.simulated(point),
            range(grid.realizations),
            {role: table.arrays for role, table in point.tables.items()},
            grid.record,
            grid.voltage_cells,
        )
        for point in points.values()
    ]
    matches = []
    if match := grid.match:
        search = partial(matched_value, dict(match))
        matches = list(on_cores(search, requests, cores, progress, "matching"))
        requests = [
            request._replace(parameters={**request.parameters, match.by: float(found["value"])})
            for request, found in zip(requests, matches, strict=True)
        ]
    keep = partial(_kept, grid.theories, grid.has_causes)
    kept = list(run_points(requests, keep, cores=cores, progress=progress, device=device))
    runs, densities, causes, *predictions = zip(*(kept[place] for place in places), strict=True)
    return sweep_dataset(
        layout,
        [requests[place].parameters for place in places],
        with_causes(runs, causes) if grid.has_causes else runs,
        xr.concat(densities, "point"),
        dict(zip(grid.theories, predictions, strict=True)),
        [matches[place] for place in places if matches],
    )


def _kept(
    theories: list[str], has_causes: bool, request: Request, cells: xr.Dataset, run: xr.Dataset
) -> list[xr.Dataset]:
    """Return what a sweep keeps of a point's run and density, its causes, and each prediction."""
    density = conductance_density(run)
    sources = {"density": density, "conductances": run, None: None}
    blueprint = network_of(request.parameters, request.tables).blueprint
    kept = [_only(run, is_recording), _only(pack_densities([density]), is_kept_of_density)]
    kept.append(_causes(run) if has_causes else xr.Dataset())
    for name in theories:
        source = sources[THEORIES[name].source]
        kept.append(predicted(name, blueprint, request.parameters["seed"], cells, source))
    return kept


def _causes(run: xr.Dataset) -> xr.Dataset:
    from hetlif.analysis.causes.dataset import causes_of_run  # scikit-learn is slow to load

    return causes_of_run(run)


def _only(dataset: xr.Dataset, keeps: Callable[[xr.Variable], bool]) -> xr.Dataset:
    return dataset[[name for name, one in dataset.data_vars.variables.items() if keeps(one)]]
