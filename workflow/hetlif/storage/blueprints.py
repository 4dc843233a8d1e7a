"""The Blueprint of a run, or of each point of a sweep or summary.

It is in the variable `blueprint`. The paper's network has its flat parameters instead.
"""

from collections.abc import Callable, Collection
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.networks.blueprint import Blueprint
from hetlif.presets.parameters import Network
from hetlif.presets.translator import OF_CELLS_AND_STIMULUS, OF_SIZES, translated

_parsed = lru_cache(2**14)(Blueprint.from_json)


def is_papers(dataset: xr.Dataset) -> bool:
    """Say whether a dataset is of the paper's network."""
    return "blueprint" not in dataset.variables


def layout(dataset: xr.Dataset) -> Blueprint:
    """Return a Blueprint with the populations and receptors of every point, for their names."""
    return translated(()) if is_papers(dataset) else _parsed(dataset["blueprint"].values.item(0))


def has_rates(data: object) -> bool:
    """Say whether something is a dataset with the rates of a network's cells."""
    return isinstance(data, xr.Dataset) and f"rate_{layout(data).populations[0].name}" in data


def of_points(
    dataset: xr.Dataset,
    read: Callable[[Blueprint], Any] = lambda blueprint: blueprint,
    needed: Collection[str] = OF_CELLS_AND_STIMULUS,
) -> xr.Variable:
    """Return what `read` finds in each point's Blueprint, on the varied dimensions.

    A parameter that a selection has dropped is refused if it is `needed`, and else has its default.
    """
    shape = {name: dataset.sizes[name] for name in dimensions(dataset)}
    if is_papers(dataset):
        refuse_dropped(dataset, needed)
        names = [n for n in changing(dataset) if n in Network.model_fields and n in dataset.coords]
        fixed = [(n, x) for n, x in dataset.attrs.items() if n in Network.model_fields]
        columns = [dataset.variables[n].set_dims(shape).values.ravel().tolist() for n in names]
        rows = zip(*columns, strict=True) if names else [()] * np.prod([*shape.values()], dtype=int)
        found = [translated((*fixed, *zip(names, row, strict=True))) for row in rows]
    else:
        found = [_parsed(text) for text in dataset.variables["blueprint"].set_dims(shape).data.flat]
    return xr.Variable(shape, np.reshape([read(one) for one in found], [*shape.values()]))


def sizes(dataset: xr.Dataset, population: str) -> xr.Variable:
    """Return the number of a population's cells at each point."""
    return of_points(dataset, lambda one: one.population(population).size, OF_SIZES)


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
    for name in (name for name in dropped(sweep) if name in needed):
        raise InputError(f"the selection dropped the value of {name}. Select without drop=True.")
