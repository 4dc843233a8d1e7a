"""A sweep's points in one dataset, with the varied parameters as dimensions."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import xarray as xr

from hetlif.analysis.density import conductance_density, of_bins
from hetlif.errors import InputError
from hetlif.metadata import DIMENSION_OF, common_provenance, label
from hetlif.networks.blueprint import Population, suffix_of
from hetlif.networks.format.file_network import DEFINITION
from hetlif.networks.wiring_rules import Listed
from hetlif.notes import note_attrs, notes_of, with_notes
from hetlif.presets.parameters import meaning_and_units
from hetlif.storage.blueprints import blueprint_texts, has_rates, layout, of_points
from hetlif.storage.selection import refuse_repeats, selectable
from hetlif.study.axes import size_of
from hetlif.study.sweeps.cautions import point_warnings
from hetlif.study.sweeps.cell_summary import of_each_cell, quantities
from hetlif.study.sweeps.controlled import in_wider_windows, with_matched
from hetlif.study.sweeps.coordinates import predicted_cells
from hetlif.study.sweeps.grid import declared_beside
from hetlif.study.sweeps.paper_indices import indices
from hetlif.study.sweeps.premises import borne_out
from hetlif.study.sweeps.stacking import stacked

Axes = Mapping[str, Mapping[str, Sequence[Any]]]
Predictions = Mapping[str, Sequence[xr.Dataset]]


def sweep_dataset(
    grid: Mapping[str, Any],
    parameters: Sequence[Mapping[str, Any]],
    runs: Sequence[xr.Dataset],
    densities: xr.Dataset,
    predictions: Predictions,
    matches: Sequence[xr.Dataset] = (),
) -> xr.Dataset:
    """Lay out a sweep as `Grid.layout` says. Parameters that its labels vary are coordinates.

    `parameters` are those of the runs, which may have counted their spikes in a finer window.
    """
    axes = {dimension: dict(members) for dimension, members in grid["axes"]}
    runs = [with_notes(run, texts) for run, texts in zip(runs, grid["warnings"], strict=True)]
    if matches:
        runs = [with_matched(*pair, grid["labels"]) for pair in zip(runs, matches, strict=True)]
    predictions = {
        name: [
            borne_out(name, _asked_for(prediction, run, grid["predicted"]), run)
            for prediction, run in zip(each, runs, strict=True)
        ]
        for name, each in predictions.items()
    }
    runs = [
        in_wider_windows(run, round(window_ms / point["count_window_ms"]))
        for run, point, window_ms in zip(runs, parameters, grid["windows_ms"], strict=True)
    ]
    # Each point's `blueprint` stands for its definition. Networks differ in their parameters.
    names = [name for name in dict.fromkeys(chain(*parameters)) if name != DEFINITION]
    values = [
        {name: point.get(name) for name in names} | {"realizations": grid["realizations"]}
        for point in parameters
    ]
    shared = common_provenance(values)
    known = {*shared, *(name for members in axes.values() for name in members)}
    implied = {name: [point[name] for point in values] for name in values[0] if name not in known}
    return assemble(axes, runs, densities, predictions, grid["labels"] | shared, implied)


def _asked_for(prediction: xr.Dataset, run: xr.Dataset, names: Sequence[str]) -> xr.Dataset:
    """Leave out the rates of all but the named populations, and the warnings about those rates."""
    if not names:
        return prediction
    others = [one for one in layout(run).populations if one.name not in names]
    labels = [one.label for one in others]
    notes = [one for one in notes_of(prediction) if one.values.get("population") not in labels]
    kept = prediction.drop_vars([f"rate_{one.name}" for one in others], errors="ignore")
    return kept.drop_attrs(deep=False).assign_attrs(note_attrs(notes))


def assemble(
    axes: Axes,
    runs: Sequence[xr.Dataset],
    densities: xr.Dataset,
    predictions: Predictions,
    attrs: Mapping[str, Any],
    implied: Mapping[str, Sequence[Any]] | None = None,
) -> xr.Dataset:
    """Lay out the points, which come in order with the last dimension fastest.

    `axes` gives each dimension's parameters or labels, and their values. `densities` is on `point`.
    Each theory has a prediction for each point, empty where it has none. `implied` gives, for each
    point, the parameters that only follow from a varied regime.

    Every variable is kept, but for histograms and joint densities. NaN pads shorter populations
    and traces, and stands for a variable that a point lacks. A cell quantity that it lacks
    has the network's value.
    """
    varied = [name for members in axes.values() for name in members]
    histograms, known = layout(runs[0]).histograms(), declared_beside({*attrs, *varied})
    bulky = ["spike", *(axis for one in histograms for axis in one.grid)]
    flat = stacked([run.drop_dims(bulky, errors="ignore") for run in runs])
    joint = [name for one in histograms for name in of_bins(one)]
    flat.update(densities.drop_vars([*joint, "blueprint"], errors="ignore"))
    flat = _with_theories(flat, predictions)

    shape = {name: size_of(members) for name, members in axes.items()}
    following = {
        name: _reduced(_parameter(name, "point", x, known), shape)
        for name, x in (implied or {}).items()
    }
    if taken := axes.keys() & {*flat.variables, *flat.dims, *following}:
        name = min(taken)
        raise InputError(f"the dimension {name!r} has the name of a result. Rename it in vary.")
    laid_out = {name: _on_grid(variable, shape) for name, variable in flat.variables.items()}
    sweep = xr.Dataset(
        {name: laid_out[name] for name in flat.data_vars} | _spikes(runs),
        _coordinates(axes, known) | following | {name: laid_out[name] for name in flat.coords},
    )

    sweep.attrs = {name: x for name, x in attrs.items() if name not in {*varied, *following}}
    sweep.attrs |= {"dimensions": " ".join(axes), "varied": " ".join(varied)}
    if following:
        sweep.attrs["implied"] = " ".join(following)
    for name, (population, stem) in quantities(sweep).items():
        sweep[name] = of_each_cell(sweep, population, stem)
    is_drawn = ~of_points(
        sweep, lambda one: any(isinstance(x.rule, Listed) for x in one.projections)
    )
    if "theta" in sweep:
        for name, values in indices(sweep).items():
            sweep[name] = values.copy(data=values.where(is_drawn).values)
    sources = zip(runs, *predictions.values(), strict=True)
    return selectable(sweep.assign_attrs(note_attrs(point_warnings(sweep, list(sources)))))


def as_sweep(dataset: xr.Dataset) -> xr.Dataset:
    """Return a run as a sweep of one point, and a sweep as it is."""
    if not has_rates(dataset) or "spectrum" not in dataset:
        raise InputError("this is neither a run nor a sweep. Make one with simulate or run_sweep.")
    refuse_repeats(dataset)
    if "blueprint" not in dataset:
        dataset = dataset.assign(blueprint=blueprint_texts(dataset))
    if "dimensions" in dataset.attrs:
        return dataset
    density = conductance_density(dataset).expand_dims("point")
    return assemble({}, [dataset], density, {}, dataset.attrs)


def _on_grid(variable: xr.Variable, shape: Mapping[str, int]) -> xr.Variable:
    if "point" not in variable.dims:
        return variable
    variable = variable.transpose("point", ...)
    values = variable.values.reshape((*shape.values(), *variable.shape[1:]))
    return xr.Variable((*shape, *variable.dims[1:]), values, variable.attrs)


def _spikes(runs: Sequence[xr.Dataset]) -> dict[Any, xr.Variable]:
    names = [name for name, variable in runs[0].variables.items() if "spike" in variable.dims]
    spikes = {
        name: xr.Variable.concat([run[name].variable for run in runs], "spike") for name in names
    }
    if spikes:
        owners = np.repeat(np.arange(len(runs), dtype=np.int32), [r.sizes["spike"] for r in runs])
        spikes["spike_point"] = xr.Variable("spike", owners, label("point, last dimension fastest"))
    return spikes


def _coordinates(axes: Axes, known: list[str]) -> dict[Any, xr.Variable]:
    coordinates = {}
    for dimension, members in axes.items():
        steps = np.arange(size_of(members))
        coordinates[dimension] = xr.Variable(dimension, steps, label(dimension))
        for name, values in members.items():
            coordinates[name] = _parameter(name, dimension, values, known)
            if dimension == DIMENSION_OF.get(name):
                coordinates[dimension] = coordinates[name]
    return coordinates


def _parameter(name: str, dimension: str, values: Sequence[Any], known: list[str]) -> xr.Variable:
    """NetCDF has no null, so that is NaN among numbers and "none" among words."""
    none = "none" if any(isinstance(value, str) for value in values) else np.nan
    attrs = label(*meaning_and_units(name)) if name in known else label(name)
    return xr.Variable(dimension, [none if value is None else value for value in values], attrs)


def _reduced(values: xr.Variable, shape: Mapping[str, int]) -> xr.Variable:
    """Return a parameter of each point, on only the dimensions along which it changes."""
    variable = _on_grid(values, shape)
    for dimension in shape:
        first = variable.isel({dimension: 0})
        if variable.broadcast_equals(first):
            variable = first
    return variable


def _with_theories(flat: xr.Dataset, predictions: Predictions) -> xr.Dataset:
    """Put rates on `theory`. All else keeps its name, after the theory's if that name is in use."""
    if not predictions:
        return flat
    populations, rates = layout(flat).populations, []
    names = {key: found for one in populations for key, found in _predicted(one).items()}
    blank = xr.full_like(flat[f"rate_{populations[0].name}"].isel(realization=0, drop=True), np.nan)
    for theory, points in predictions.items():
        rates.append(xr.Dataset({predicted_cells(populations[0].name): blank}))
        for key, variable in stacked(points).data_vars.items():
            variable = variable.transpose("point", ...)
            if known := names.get((key, variable.dims[1:])):
                rates[-1][known[0]] = variable
            elif key not in flat or not flat[key].equals(variable):
                kept = variable.rename(f"{theory}_{key}" if key in flat else key)
                flat = xr.merge([flat, kept], join="outer", compat="override")
    by_theory = xr.concat(rates, "theory", data_vars="all", coords="minimal", join="outer")
    for name, meaning in names.values():
        if name in by_theory:
            predicted = by_theory[name].reindex_like(flat)
            flat[name] = (predicted.dims, predicted.values, label(meaning, "Hz"))
    return flat.assign_coords(theory=("theory", list(predictions), label("theory")))


def _predicted(population: Population) -> dict[Any, tuple[str, str]]:
    """Return what a sweep calls a theory's rates, by their name and dimensions in a prediction."""
    rate, cells = f"rate_{population.name}", (population.dimension,)
    whole, each = f"predicted {population.label} rate", predicted_cells(population.name)
    if not suffix_of(population.name):
        return {(rate, cells): (each, whole)}
    return {
        (rate, ()): (f"predicted_{rate}", whole),
        (rate, cells): (each, f"predicted rate of each {population.label} cell"),
    }
