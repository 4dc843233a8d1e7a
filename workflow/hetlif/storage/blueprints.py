"""The Blueprint of a run, or of each point of a sweep or summary, from its variable `blueprint`."""

from collections.abc import Callable, Collection
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.networks.blueprint import Blueprint
from hetlif.storage.migrations import blueprints_from_parameters

_parsed = lru_cache(2**14)(Blueprint.from_json)


def blueprint_texts(dataset: xr.Dataset) -> xr.Variable:
    """Return the variable `blueprint`, also of an old file that was opened without `load`."""
    if "blueprint" in dataset.variables:
        return dataset.variables["blueprint"]
    return blueprints_from_parameters(dataset)


def layout(dataset: xr.Dataset) -> Blueprint:
    """Return a Blueprint with the populations and receptors of every point, for their names."""
    return _parsed(blueprint_texts(dataset).values.item(0))


def has_rates(data: object) -> bool:
    """Say whether something is a dataset with the rates of a network's cells."""
    return isinstance(data, xr.Dataset) and f"rate_{layout(data).populations[0].name}" in data


def of_points(
    dataset: xr.Dataset, read: Callable[[Blueprint], Any] = lambda blueprint: blueprint
) -> xr.Variable:
    """Return what `read` finds in each point's Blueprint, on the varied dimensions."""
    shape = {name: dataset.sizes[name] for name in dimensions(dataset)}
    found = [read(_parsed(text)) for text in blueprint_texts(dataset).set_dims(shape).data.flat]
    return xr.Variable(shape, np.reshape(found, [*shape.values()]))


def sizes(dataset: xr.Dataset, population: str) -> xr.Variable:
    """Return the number of a population's cells at each point."""
    return of_points(dataset, lambda one: one.population(population).size)


def dimensions(sweep: xr.Dataset) -> list[str]:
    """Return the varied dimensions that the dataset still has, in their stored order."""
    return [name for name in sweep.attrs.get("dimensions", "").split() if name in sweep.dims]


def changing(sweep: xr.Dataset) -> list[str]:
    """Return the parameters and labels that differed between the points of the whole sweep."""
    return f"{sweep.attrs.get('varied', '')} {sweep.attrs.get('implied', '')}".split()


def dropped(sweep: xr.Dataset) -> list[str]:
    """Return those whose value a selection with drop=True has lost."""
    return [name for name in changing(sweep) if name not in sweep.coords]


def refuse_dropped(sweep: xr.Dataset, needed: Collection[str]) -> None:
    """Refuse a selection that no longer knows its value of one of these parameters."""
    for name in dropped(sweep):
        if name in needed:
            raise InputError(
                f"the selection dropped the value of {name}. Select without drop=True."
            )
